"""Tone models: the tone network's posteriors, the tone classifiers, and their calibration."""
