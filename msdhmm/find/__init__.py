"""`msdhmm search`: find typed words in untranscribed recordings."""

THRESHOLD = 0.25  # the least score of a hit, by default. Chosen on dev
