"""The tied-state speech model: trees, transforms and the model's file."""
