"""Files that are one logger's exports, told by their names."""

import glob
import re
from contextlib import suppress
from datetime import date
from pathlib import Path, PurePosixPath

from pumpanalytics.core.written_dates import read_date
from pumpanalytics.sources.files.listing import is_litter

_MOST_NAMED = 5
_MONTH = (
    r"(?<![^\W\d_])(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|apr(?:il)?|ma[iy]|ju(?:n[ei]?|l[iy]?)"
    r"|aug(?:ust)?|sep(?:t(?:ember)?)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?"
    r"|(?:січ|берез|квіт|трав|черв|лип|серп|верес|жовт|груд)(?:ень|ня)|лют(?:ий|ого)|листопада?"
    r"|(?:январ|феврал|апрел|июн|июл|сентябр|октябр|ноябр|декабр)[ья]|марта?|ма[йя]|августа?)(?![^\W\d_])"
)
# Four digits that hang on capitals are an instrument's number, as in FT2001.
_YEAR_FIRST = r"(?<!\d)(?!(?<=(?-i:[A-Z]))\d{4}(?!\d|[_.-]\d\d(?!\d)))(?:19|20)\d\d(?:[_.-]?\d\d){0,5}(?!\d)"
_PART = rf"(?:{_MONTH}|(?:(?<![^\W_])|(?<=\dT))(?:q|k?w|h)?\d\d?(?!\d))"  # such as a day, Q1 or W07
_ANY_ORDER = (
    rf"(?i)(?:(?:{_PART}[ _.-]?)?{_MONTH}[ _.-]?(?:\d\d?,? )?|(?:{_PART}[_.-]){{1,2}}|\b(?:q|k?w)\d\d? )"
    r"(?:19|20)\d\d(?![_.-]?\d\d[_.-]?\d\d|\d)"
    rf"|{_YEAR_FIRST}(?:[ T_.-]?{_PART}){{0,3}}"
    r"|(?<!\d)(?:\d\d){1,2}(?:19|20)\d\d(?!\d)|(?<!\d)\d\d([_.-])\d\d\1\d\d(?!\d)"
    rf"|{_MONTH}(?:[ _.-]?\d\d(?!\d))?"
)
_READINGS = (
    _ANY_ORDER,
    _YEAR_FIRST,
)  # the widest first. In "meter 01 2025", the 01 may be a month or a meter.
_EXTENSIONS = r"(?i)(\.(csv|tsv|txt|dat|log|xlsx?|ods|parquet|gz|zip))+$"


def globs_for(file: str) -> list[str]:
    """A file's path with its date as a wildcard, the widest reading of that date first.

    >>> globs_for("logs/Report 02-2025.csv")
    ['logs/Report *.csv', 'logs/Report 02-*.csv']
    """
    path = PurePosixPath(file)

    def without(pattern: str) -> str:
        parts = re.sub(pattern, "/", path.name).split("/")
        wild = PurePosixPath(glob.escape(str(path.parent))) / "*".join(map(glob.escape, parts))
        return re.sub(r"\*+", "*", wild.as_posix()) if len(parts) > 1 else file

    return [without(pattern) for pattern in _READINGS]


def undated_names(file: str) -> list[str]:
    """A file's name without its extensions and its date, the widest reading of that date first.

    >>> undated_names("logs/FT101_2025-03.csv.gz"), undated_names("North January 2025.csv")
    (['FT101', 'FT101'], ['North', 'North January'])
    """
    stem = re.sub(_EXTENSIONS, "", PurePosixPath(file).name)
    return [re.sub(r"[\s_.-]*/", "", re.sub(each, "/", stem)).strip(" _.-") for each in _READINGS]


def undated(file: str) -> str:
    """The narrowest reading, which keeps a logger's number. A name that is only a date stays as it is."""
    return undated_names(file)[-1] or re.sub(_EXTENSIONS, "", PurePosixPath(file).name)


def day_in(file: str) -> date | None:
    """The day that a file's name gives, if it can be read in one way only.

    >>> [str(day_in(name)) for name in ("P1_20250304T0600.csv", "4 März 2025.txt", "03-04-2025.csv")]
    ['2025-03-04', '2025-03-04', 'None']
    """
    for found in re.finditer(_ANY_ORDER, PurePosixPath(file).name):
        written = re.sub(r"^((?:19|20)\d\d)[_.-]?(\d\d)[_.-]?(\d\d).*", r"\1-\2-\3", found[0])
        if len(days := read_date(written.replace("_", "-")).likely()) == 1:
            return days[0]
    return None


def overlooked_warnings(read: set[Path], root: Path) -> list[str]:
    """Of files beside a log or under `logs/` that are named like one of all the stations' logs, `read`."""
    near = set((root / "logs").rglob("*"))
    for folder in {path.parent for path in read}:
        with suppress(OSError):
            near.update(folder.iterdir())
    unread = [path for path in near - read if not is_litter(path.name) and path.is_file()]
    series = {_letters_but_months(path.name) for path in read} if unread else set()
    if not (paths := sorted(path for path in unread if _letters_but_months(path.name) in series)):
        return []
    names = [
        str(path.relative_to(root) if path.is_relative_to(root) else path) for path in paths[:_MOST_NAMED]
    ]
    more = f" and {len(paths) - _MOST_NAMED} more" * (len(paths) > _MOST_NAMED)
    return [
        f"No station reads {', '.join(names)}{more}, though files named alike are read. Put them beside "
        "those, widen `logs` in the station file, or move them away."
    ]


def _letters_but_months(name: str) -> str:
    return re.sub(rf"{_MONTH}|[\W\d_]", "", name.casefold())
