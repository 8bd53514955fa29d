"""Data directories and the corpus layouts that fill them."""
