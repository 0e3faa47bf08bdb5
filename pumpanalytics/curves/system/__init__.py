"""The system curve, and whether the log shows it."""
