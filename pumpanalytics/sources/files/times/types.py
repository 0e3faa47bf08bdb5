"""The times of a table's rows."""

import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.written_dates import Order

# A stamp outside 1980 to 2100 comes from a clock that was reset, or is no stamp.
EARLIEST_S, LATEST_S = 315_532_800, 4_102_444_800


@frozen
class Stamps:
    micros: pl.Series  # since 1970 on the logger's clock; null where the cell is no time
    read_as: str
    utc: bool = False
    order: Order | None = None  # of day and month, where it matters
    basis: str = "rows"  # what settled that order, as `choose_order` tells it
    by_row: bool = True  # each row's time follows from that row alone, so new lines can be read apart
    ends: pl.Series | None = None  # of each row's interval
    days: pl.Series | None = None  # see `Numbering.days`
