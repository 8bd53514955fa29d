"""The conf, stamps, and the steps that run.sh calls."""
