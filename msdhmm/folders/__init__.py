"""Align, measure and transcribe a whole folder of recordings."""
