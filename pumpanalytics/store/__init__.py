"""What is kept between runs: the reading store, the results database and the cache.

In: readings from the sources, and rows from the stages. Out: the same, to later runs and to the reports.
"""
