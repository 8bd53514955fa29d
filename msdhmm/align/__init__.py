"""msdhmm align: forced alignment of a recording or a folder with its transcripts."""
