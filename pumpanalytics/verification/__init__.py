"""The measured saving of a retrofit.

In: a cleaned log, with curves and a forecast where there are any. Out: the saving, its interval, a verdict,
and the gap between promise and meter.
"""
