"""`msdhmm tones --fill`: write the tones heard into a text that leaves them out."""
