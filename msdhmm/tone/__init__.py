"""Tone models: the HMM's tone network, classifiers, the harmonic tone network, and calibration."""
