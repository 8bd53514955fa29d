"""Helpers that commands share: finding recordings and their speakers, and writing pages."""
