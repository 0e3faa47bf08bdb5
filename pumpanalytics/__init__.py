"""Fit pump curves from logs, predict what a drive would save, and verify what it did."""
