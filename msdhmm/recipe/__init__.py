"""The training recipe behind ./run.sh: conf, stamps, steps, tuning on dev, cluster and report."""
