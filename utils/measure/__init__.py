"""Measurements behind utils/score.sh and utils/benchmark.sh. The peers are the extra `bench`."""
