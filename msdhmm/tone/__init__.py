"""Tone probabilities: from the tone network, from an explicit classifier, and from both."""
