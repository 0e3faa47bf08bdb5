"""The time of each row as the clock showed it, from one column or several."""

import re
from dataclasses import replace

import polars as pl

from pumpanalytics.core.calendar import DAY_US, SECOND_US
from pumpanalytics.core.errors import LogError
from pumpanalytics.core.written_dates import Order, read_month
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.times.numbered_intervals import Numbering, read_numbering
from pumpanalytics.sources.files.times.spellings import in_any_spelling, in_common_format, in_given_format
from pumpanalytics.sources.files.times.stamps import (
    MIDNIGHT,
    RANGE_END,
    SHEET_EPOCH,
    is_half_day,
    time_kind,
)
from pumpanalytics.sources.files.times.types import EARLIEST_S, LATEST_S, Stamps
from pumpanalytics.sources.files.types import Request
from pumpanalytics.sources.files.vocabulary import heads

_SHEET_DAYS_TO_1970, _DAYS_1900_TO_1904 = 25_569, 1462


def read_stamps(columns: list[pl.Series], header: str, request: Request, usual: Order | None) -> Stamps:
    """Read one column of stamps, a column of dates and one of times or hours, or one for each part.

    `header` is that of the last column.
    """
    if isinstance(kind := columns[0].dtype, pl.Datetime) and len(columns) == 1:
        stamps = Stamps(columns[0].dt.epoch("us"), "typed times", utc=kind.time_zone is not None)
    else:
        texts = [_without_range(column.cast(pl.String)) for column in columns]
        stamps = _from_texts(texts, header, request, usual)
    sound = stamps.micros.is_between(EARLIEST_S * SECOND_US, LATEST_S * SECOND_US)
    if sound.all():
        return stamps
    return replace(stamps, micros=stamps.micros.set(~sound.fill_null(False), None))


def read_ends(columns: list[pl.Series], starts: Stamps, request: Request) -> pl.Series | None:
    """The ends of the intervals, as written. An end that cannot be read costs nothing but itself."""
    try:
        ends = read_stamps(columns, "", request, starts.order)
    except LogError:
        return None
    # Beside the date of its start, the end of a day's last interval is on the next day.
    next_day = (starts.micros - ends.micros > DAY_US // 2) & (len(columns) > 1)
    micros = ends.micros + next_day.cast(pl.Int64) * DAY_US
    return micros if ends.utc == starts.utc and (micros >= starts.micros).any() else None


def counts_time(number: float) -> bool:
    """Whether a number can be a spreadsheet's day, or Unix time in s, ms, µs or ns."""
    return _unit_us(number) is not None


def _first(cells: pl.Series) -> str:
    """The first cell with a digit."""
    if len(cells) and re.search(r"\d", first := cells[0] or ""):
        return str(first).strip()
    found = cells.filter(cells.str.contains(r"\d"))
    return str(found[0]).strip() if len(found) else ""


def _without_range(cells: pl.Series) -> pl.Series:
    """The start of an interval like 14:00-14:15. An offset like 14:00-05:00 does not change in every row."""
    some = [cell.strip() for cell in cells.head(200).to_list() if cell]
    ends = {cell[match.end(1) :] for cell in some if (match := re.match(RANGE_END, cell))}
    ranged = len(ends) > 2 or any(not end.startswith("-") for end in ends)
    return cells.str.strip_chars().str.replace(RANGE_END, "${1}") if ranged else cells


def _from_texts(texts: list[pl.Series], header: str, request: Request, usual: Order | None) -> Stamps:
    first = _first(texts[0])
    if len(texts) > 1 and is_half_day(texts[-1].drop_nulls().head(1).str.join().item()):
        texts = [*texts[:-2], texts[-2].str.strip_chars() + " " + texts[-1]]
    if len(texts) > 1 and re.fullmatch(r"\d{4}(\.0)?", first):
        return _from_parts(texts)
    if len(texts) == 3:
        hours, minutes = (text.str.strip_chars().str.strip_suffix(".0").str.zfill(2) for text in texts[1:])
        texts = [texts[0], hours + ":" + minutes]
    if len(texts) == 2 and (numbering := read_numbering(texts[1], heads(header, "hour"))):
        # With a time of day, the rows show by running through midnight whether the day comes first.
        clocks = (numbering.since_midnight.clip(0, DAY_US - 1) * 1000).cast(pl.Time).dt.strftime("%H:%M")
        stamps = in_any_spelling(_joined(texts[0], clocks, request), request, usual)
        return _numbered(replace(stamps, micros=stamps.micros // DAY_US * DAY_US), numbering)
    cells = texts[0] if len(texts) == 1 else _joined(texts[0], texts[1], request)
    if pattern := request.source.time_format:
        return in_given_format(cells, pattern, request)
    if len(texts) == 2:
        first = _first(cells)
    if not time_kind(first) and any(map(counts_time, read_number(first).values())):
        return _counted(cells, request)
    if read_month(first):
        months = {cell: read_month(cell.strip()) for cell in cells.drop_nulls().unique()}
        return _months(cells.replace_strict(months, default=None, return_dtype=pl.Date))
    return in_common_format(cells, first, request) or in_any_spelling(cells, request, usual)


def _numbered(midnights: Stamps, numbering: Numbering) -> Stamps:
    starts = midnights.micros + numbering.since_midnight
    return replace(
        midnights,
        micros=starts,
        read_as=f"{midnights.read_as}, intervals numbered from {int(numbering.from_one)}",
        by_row=False,
        ends=starts + numbering.step_us if numbering.from_one else None,
        days=numbering.days(midnights.micros),
    )


def _months(firsts: pl.Series) -> Stamps:
    return Stamps(firsts.dt.epoch("us"), "months", ends=firsts.dt.month_end().dt.epoch("us"))


def _from_parts(columns: list[pl.Series]) -> Stamps:
    """Hour 24 ends its day. An hour with a fraction, or like 1430, gives no time."""
    texts = (column.str.strip_chars().str.strip_suffix(".0") for column in columns)
    year, month, *finer = (text.cast(pl.Int64, strict=False) for text in texts)
    written = (
        year.cast(pl.String)
        + "-"
        + month.cast(pl.String)
        + "-"
        + (finer[0].cast(pl.String) if finer else "1")
    )
    days = written.str.to_date("%Y-%m-%d", strict=False)
    if not finer:
        return _months(days)
    stamps = Stamps(days.dt.epoch("us"), "a column for each part of the time", by_row=len(finer) != 2)
    if (
        len(finer) == 2
        and finer[1].max() in (24, 25)
        and (numbering := read_numbering(columns[3], hours=True))
    ):
        return _numbered(stamps, numbering)
    micros = stamps.micros
    for part, seconds, most in zip(finer[1:], (3600, 60, 1), (24, 59, 59), strict=False):
        micros += part.set(~part.is_between(0, most).fill_null(False), None) * seconds * SECOND_US
    return replace(stamps, micros=micros)


def _joined(days: pl.Series, clocks: pl.Series, request: Request) -> pl.Series:
    """A date that is written only when it changes stands for the rows below it."""
    days, clocks = days.str.strip_chars().replace("", None), clocks.str.strip_chars()
    first_day, first_clock = _first(days), _first(clocks)
    if ":" in first_day:
        days = days.str.replace(MIDNIGHT, "")
    elif re.fullmatch(r"\d{5}", first_day):
        serial = days.cast(pl.Int32, strict=False) - _sheet_days_to_1970(request)
        days = serial.cast(pl.Date).cast(pl.String).fill_null(days)
    if time_kind(first_clock) == "stamp" or SHEET_EPOCH.match(first_clock):
        clocks = clocks.str.replace(r"^(1900-01-01|1904-01-02) 00", "24").str.replace(r"^\S+[T ]", "")
    elif clocks.str.contains(r"^\d{4,6}$").sum() > 2:  # 1430 or 143000, perhaps without its leading zeros
        digits = 4 if clocks.str.contains(r"^\d{5,6}$").sum() <= 2 else 6
        clocks = (
            clocks.str.zfill(digits)
            .str.replace(r"^(\d\d)(\d\d)(\d\d)?$", "${1}:${2}:${3}")
            .str.strip_suffix(":")
        )
    elif clocks.str.contains(r"^0[.,]\d{3}").any():
        seconds = (clocks.str.replace(",", ".").cast(pl.Float64, strict=False) * 86_400).round()
        clocks = (seconds * 1e9).cast(pl.Int64, strict=False).cast(pl.Time, strict=False).cast(pl.String)
    return days.forward_fill() + " " + clocks


def _sheet_days_to_1970(request: Request) -> int:
    return _SHEET_DAYS_TO_1970 - _DAYS_1900_TO_1904 * request.since_1904


def _unit_us(number: float) -> float | None:
    if EARLIEST_S <= (number - _SHEET_DAYS_TO_1970) * 86_400 <= LATEST_S:
        return DAY_US
    units = (SECOND_US, 1000, 1, 0.001)
    return next((unit for unit in units if EARLIEST_S <= number * unit / SECOND_US <= LATEST_S), None)


def _counted(cells: pl.Series, request: Request) -> Stamps:
    cells = cells.str.strip_chars().str.replace(",", ".", literal=True)
    numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
    unit = next(filter(None, map(_unit_us, numbers.drop_nulls().head(1000))), None) or SECOND_US
    if unit != DAY_US:
        return Stamps(_rounded(numbers * unit, 1000), "Unix time", utc=True)
    micros = (numbers - _sheet_days_to_1970(request)) * DAY_US
    # A day's fraction is rounded in the file, so round it back to what the logger can have meant.
    decimals = max(len(cell.partition(".")[2]) for cell in cells.drop_nulls().head(1000))
    steps = micros.diff().abs()
    fine = (steps.is_between(1000, 0.8 * SECOND_US)).sum() > len(steps) / 2
    resolution = 1000 if fine else SECOND_US if decimals >= 5 else 60 * SECOND_US
    return Stamps(_rounded(micros, resolution), "spreadsheet days")


def _rounded(micros: pl.Series, resolution: int) -> pl.Series:
    return ((micros / resolution).round() * resolution).cast(pl.Int64, strict=False)
