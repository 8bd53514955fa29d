"""Stages 0 and 2: a corpus's transcripts in one spelling, and its lang directory."""
