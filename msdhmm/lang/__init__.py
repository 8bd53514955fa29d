"""From text to syllables to phones; lexicons and n-grams."""
