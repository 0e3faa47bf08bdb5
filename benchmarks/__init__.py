"""Measurements of speed, size and interval coverage. Run them all with `python -m benchmarks`."""
