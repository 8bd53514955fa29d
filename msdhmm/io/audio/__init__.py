"""Audio and video of any format, as one channel of samples. reading.py is the way in."""
