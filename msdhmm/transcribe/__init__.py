"""msdhmm transcribe: from speech to words, text and subtitles."""
