"""Pump and system curves from logs.

In: a cleaned log and what the station file says of each pump. Out: each period's curves with their errors,
and the condition of the pumps and pipes over time.
"""
