"""What each way of running a station would use.

In: a cleaned log, its baseline's curves and the scenarios. Out: predictions and one recommendation.
"""
