"""report.html, which stage 7 writes."""
