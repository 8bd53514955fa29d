"""Graphs, and the algorithms that run on them."""
