"""Flat start, re-estimation, tying and adaptation."""
