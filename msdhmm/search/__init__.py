"""Graphs from words to HMM states, the beam search, and lattices."""
