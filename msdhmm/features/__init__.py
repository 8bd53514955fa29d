"""Spectral features, pitch, and their assembly into streams."""
