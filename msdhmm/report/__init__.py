"""exp/NAME/report.html."""
