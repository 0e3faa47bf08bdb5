"""Readings to one time grid.

In: a station and its readings. Out: a `CleanLog` with running states and head, findings and daily totals.
"""
