"""Readings to one time grid: units, quality flags, running states, head and daily totals."""
