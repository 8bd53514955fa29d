"""Stage 6: decode data directories, and tune the weights on dev."""
