"""What ./run.sh runs: the conf, stamps, the steps, tuning on dev, the cluster and the report."""
