"""The cleaned log, as the later stages take it.

In: each month's cleaned steps. Out: a `CleanLog`, which is summarised part by part and seldom loaded whole.
"""
