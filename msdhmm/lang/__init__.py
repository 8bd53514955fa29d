"""The languages: from text to syllables to phones, and lexicons."""
