"""Labelled times: TextGrids, ELAN files, CTM, subtitles and label files."""
