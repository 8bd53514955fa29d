"""N-gram language models: estimation, interpolation and pruning."""
