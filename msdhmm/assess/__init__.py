"""msdhmm tones: assess each syllable's tone and sounds, and judge them against the text."""
