"""Trees, mixtures and the model file."""
