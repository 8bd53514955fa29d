"""Files in and out: the only place where outside bytes are parsed."""
