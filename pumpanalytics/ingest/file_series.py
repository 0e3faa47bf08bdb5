"""Files that are one logger's exports, told by their names."""

import glob
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from pumpanalytics.ingest.files import find_logs, is_litter
from pumpanalytics.workspace import Station

_MOST_NAMED = 5
_MONTH = (
    r"(?<![^\W\d_])(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|apr(?:il)?|ma[iy]|ju(?:n[ei]?|l[iy]?)"
    r"|aug(?:ust)?|sep(?:t(?:ember)?)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?"
    r"|(?:січ|берез|квіт|трав|черв|лип|серп|верес|жовт|груд)(?:ень|ня)|лют(?:ий|ого)|листопада?"
    r"|(?:январ|феврал|апрел|июн|июл|сентябр|октябр|ноябр|декабр)[ья]|марта?|ма[йя]|августа?)(?![^\W\d_])"
)
_YEAR_FIRST = r"(?<!\d)(?:19|20)\d\d(?:[_.-]?\d\d){0,5}(?!\d)"
_PART = rf"(?:{_MONTH}|(?:(?<![^\W_])|(?<=\dT))(?:q|k?w|h)?\d\d?(?!\d))"  # such as a day, Q1 or W07
_ANY_ORDER = (
    rf"(?i)(?:{_PART}[ _.-]?){{0,2}}{_YEAR_FIRST}(?:[ T_.-]?{_PART}){{0,3}}"
    r"|(?<!\d)(?:\d\d){1,2}(?:19|20)\d\d(?!\d)|(?<!\d)\d\d([_.-])\d\d\1\d\d(?!\d)"
    rf"|{_MONTH}(?:[ _.-]?\d\d(?!\d))?"
)


def globs_for(file: str) -> list[str]:
    """A file's path with its date as a wildcard, the widest reading of that date first.

    >>> globs_for("logs/Report 02-2025.csv")
    ['logs/Report *.csv', 'logs/Report 02-*.csv']
    """
    path = PurePosixPath(file)

    def without(date: str) -> str:
        parts = re.sub(date, "/", path.name).split("/")
        wild = PurePosixPath(glob.escape(str(path.parent))) / "*".join(map(glob.escape, parts))
        return re.sub(r"\*+", "*", wild.as_posix()) if len(parts) > 1 else file

    return [without(_ANY_ORDER), without(_YEAR_FIRST)]


def overlooked_warnings(stations: Iterable[Station], root: Path) -> list[str]:
    """Of files that no station reads, named like a log beside them but for numbers and months."""
    read = {path for station in stations for path in find_logs(station, root)}
    series = {(path.parent, _undated(path.name)) for path in read}
    warnings = []
    for folder in sorted({path.parent for path in read}):
        with suppress(OSError):
            unread = [path.name for path in folder.iterdir() if path not in read and not is_litter(path.name)]
            if names := sorted(name for name in unread if (folder, _undated(name)) in series):
                more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
                warnings.append(
                    f"No station reads {', '.join(names[:_MOST_NAMED])}{more} in {folder}, though files "
                    "named alike are read. Widen `logs` in the station file, or move them away."
                )
    return warnings


def _undated(name: str) -> str:
    return re.sub(rf"{_MONTH}|[\W\d_]", "", name.casefold())
