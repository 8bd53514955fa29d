"""Find which words of a transcript were spoken, when, and by whom. Start at `reading.py`."""
