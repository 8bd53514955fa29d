"""Speech and tone recognition with multi-space-distribution HMMs."""

__version__ = "0.1.0"
