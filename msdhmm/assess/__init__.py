"""msdhmm tones: assess each syllable of a recording, and judge it against the text.

A `Checker` makes an `Assessment`, without knowing the text's tones. expected.py says what the text
calls for, and verdicts.py decides every verdict from those two.
"""
