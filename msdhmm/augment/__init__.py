"""Data augmentation: training speech in other voices, speeds and surroundings."""
