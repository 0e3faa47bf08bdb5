"""One time stamp, as written: its parts, and what the text around its time of day says."""

import re
from functools import lru_cache

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.written_dates import WrittenDate, read_date, read_yearless
from pumpanalytics.workspace.fields import fixed_offset_s

# These patterns serve both Python, for single cells, and Polars, for columns.
PARTS = (
    r"^(?P<before>|.*?[^\d:+])(?P<hour>\d{1,2})[:h](?P<minute>\d{2})"
    r"(?::(?P<second>\d{2})(?P<fraction>[.,:]\d{1,9})?)?(?P<after>[^\d:].*|)$"
)
RESPELLINGS = (
    (r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)(\D.*|)$", "{1} {2}:{3}:{4}{5}"),  # 20251025T143000Z
    (r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\D.*|)$", "{1} {2}:{3}{4}"),
    (r"^(\d+[./-]\d+[./-]\d+[T _-]+\d{1,2})[.-](\d\d)[.-](\d\d)([^:]*)$", "{1}:{2}:{3}{4}"),  # 14.30.00
    (r"^(\d+[./-]\d+[./-]\d+[T _]+\d{1,2})[.-](\d\d)$", "{1}:{2}"),
    (r"(?i)^([^:]+ \d{1,2}) ?([ap]m)$", "{1}:00 {2}"),
    (r"^([^:]*?)(\d{1,2})[时時点시] ?(\d\d)[分분] ?(\d\d)[秒초]$", "{1} {2}:{3}:{4}"),
    (r"^([^:]*?)(\d{1,2})[时時点시] ?(\d\d)[分분]$", "{1} {2}:{3}"),
)
# The second half of an interval that is written as "14:00 - 14:15", with or without its date.
_CLOCK = r"\d:\d\d(?::\d\d)?(?: ?[ap]m)?"
RANGE_END = rf"(?i)^(.*?{_CLOCK}) ?(?:-|–|to|bis) ?(?:[\d./-]{{8,10}}[ T])?\d?{_CLOCK}$"

# The halves of a day on a 12-hour clock, without their points and spaces. Some stand before the time.
_MORNING = "am vorm dop дп πμ öö sa ص 上午 凌晨 早上 午前 오전"
_AFTERNOON = "pm nachm odp пп μμ ös ch م 下午 中午 晚上 午後 오후"
_HALVES = dict.fromkeys(_MORNING.split(), "a") | dict.fromkeys(_AFTERNOON.split(), "p")
_HALF = "|".join(r"\.? ?".join(word) for word in _HALVES)
_HALF_AFTER = re.compile(rf"\s*(?!sa\W+\w)({_HALF}|[ap]$)\b\.?")  # "Sa" before a date is Saturday
_HALF_BEFORE = re.compile(rf"(?<![a-zа-я])(?!sa)({_HALF})\.?$")
MIDNIGHT = r"[T ](?:0?0:00(?::00(?:\.0+)?)?(?: AM)?|12:00(?::00)? AM)$"

# Hours ahead of UTC. Abbreviations with several meanings (CST, IST) are left to the station's zone.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "msk": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_OTHER_ZONE = r"\(?\b(?!sat|oct|okt|set|ott|mrt|sept|at\b)[a-z]{1,3}[sd]t\b\)?|\[[\w/+-]+\]"
SHEET_EPOCH = re.compile(r"1899-12-3[01]|1900-01-01|1904-01-0[12]")  # a sheet's day for a bare time


@frozen
class Setting:
    """What stands before and after a time of day."""

    date: WrittenDate
    dateless: bool  # nothing stands there that could be a date
    half: str | None  # "a" or "p", on a 12-hour clock
    offset_s: int | None
    zone_named: bool = False  # the offset comes from an abbreviation
    yearless: bool = False  # its date is then one of `LEAP_YEAR`


@lru_cache(maxsize=1024)
def read_setting(before: str, after: str) -> Setting:
    """
    >>> read_setting("2025-10-26T", "+01:00").offset_s, read_setting("10/25/25 ", " PM").half
    (3600, 'p')
    """
    before, after = (" ".join(text.casefold().split()) for text in (before, after))
    before, after = before.strip(" ='\"#_-:@,"), after.strip("'\"#")
    if half := _HALF_AFTER.match(after):
        after = after[half.end() :]
    elif half := _HALF_BEFORE.search(before):
        before = before[: half.start()].strip()
    offset_s, named = None, False
    if (zone := re.match(r"\s*(?:utc|gmt)? ?([-+][\d:]+)", after)) and (
        offset_s := fixed_offset_s(zone[1])
    ) is not None:
        after = after[zone.end() :]
    elif (zone := re.match(r"\s*\(?([a-z]+)\b\)?", after)) and zone[1] in _ZONES:
        offset_s, named, after = _ZONES[zone[1]] * 3600, True, after[zone.end() :]
    text = f"{before} {re.sub(_OTHER_ZONE, '', after)}".strip()
    dateless = text in ("", "uhr") or bool(SHEET_EPOCH.fullmatch(text))
    date = WrittenDate() if dateless else read_date(text)
    yearless = not date.days and not dateless and bool((date := read_yearless(text)).days)
    half_day = half and _HALVES.get(re.sub(r"[. ]", "", half[1]), half[1])
    return Setting(date, dateless, half_day, offset_s, named, yearless)


def respelled(cell: str) -> str:
    """A stamp with colons in its time of day."""
    for pattern, template in RESPELLINGS:
        if match := re.match(pattern, cell):
            return template.format("", *match.groups())
    return cell


def is_half_day(cell: str) -> bool:
    return re.sub(r"[.\s]", "", cell.casefold()) in ("am", "pm", "上午", "下午")


def is_a_day(cell: str) -> bool:
    """A date, or its midnight as a workbook gives it."""
    return time_kind(re.sub(MIDNIGHT, "", cell)) == "date"


@lru_cache(maxsize=1024)
def time_kind(cell: str) -> str | None:
    """ "stamp", "date" or "clock", or None for a cell that is no time."""
    if not 4 <= len(cell) <= 80:
        return None
    cell = re.sub(RANGE_END, r"\1", cell) if cell.count(":") > 1 else cell
    if parts := re.match(PARTS, cell) or re.match(PARTS, respelled(cell)):
        setting = read_setting(parts["before"], parts["after"])
        if int(parts["hour"]) > 24 or int(parts["minute"]) > 59:
            return None
        return "clock" if setting.dateless else "stamp" if setting.date.days else None
    return "date" if read_date(cell.strip("'")).days else None
