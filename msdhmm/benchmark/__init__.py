"""Measurements beside other implementations. The peers are the optional extra `bench`."""
