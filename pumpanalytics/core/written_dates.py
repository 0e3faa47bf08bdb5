"""The days that a written date can mean."""

import re
from dataclasses import field
from datetime import date
from typing import Literal

from pumpanalytics.core.frozen import frozen

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")

# How each month's name begins in English, German, French, Spanish, Portuguese, Italian, Dutch, Polish,
# Ukrainian and Russian.
_MONTHS = (
    "jan jän ene gen sty січ янв",
    "feb fév fev lut лют фев",
    "mar mär mrz mrt maa бер мар",
    "apr avr abr kwi кві апр",
    "may mai mag mei maj тра май мая",
    "jun juin giu cze чер июн",
    "jul juil lug lip лип июл",
    "aug aoû aou ago sie сер авг",
    "sep set wrz вер сен",
    "oct okt ott out paź paz жов окт",
    "nov lis лис ноя",
    "dec dez déc dic gru гру дек",
)
_MONTH_OF = {start: month for month, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_FILLERS = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|пн|вт|ср|чт|пт|сб|нд|вс"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|lunes|martes|miércoles|jueves|viernes|sábado|domingo"
    r"|segunda|terça|quarta|quinta|sexta"
    r"|st|nd|rd|th|of|at|de|um|uhr|t|г|р|года|року|年|月|日|년|월|일"
)
_LONGEST = 60
LEAP_YEAR = 2000


@frozen
class WrittenDate:
    days: dict[Order, date] = field(default_factory=dict)  # in each order that gives one; empty for no date
    mark: str = ""  # what stands between its numbers, where their order is open

    def likely(self) -> list[date]:
        """The days that people mean by this spelling: points put the day first, and a short year is last."""
        if self.mark == "." and "dmy" in self.days:
            return [self.days["dmy"]]
        return sorted({day for order, day in self.days.items() if order != "ymd" or self.mark in ("", "-")})


def read_date(text: str) -> WrittenDate:
    """Read a date with no time of day.

    >>> [str(day) for day in read_date("03/04/2025").likely()]
    ['2025-03-04', '2025-04-03']
    >>> [str(day) for day in read_date("Sa, 25. Okt. 2025").likely()]
    ['2025-10-25']
    """
    text = re.sub(r"(?:星期|周|週)\w|\([月火水木金土日]\)|-feira", " ", text).strip().casefold()  # weekdays
    if len(text) > _LONGEST or re.search(r"[^\w\s./,'-]", text):
        return WrittenDate()
    if packed := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return _in_every_order(*packed.groups())
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLERS.fullmatch(word)]
    if len(words) == 1 and len(numbers) == 2:
        month = _MONTH_OF.get(words[0][:4]) or _MONTH_OF.get(words[0][:3], 0)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _in_every_order(year, str(month), day)
    if words or len(numbers) != 3 or re.search(r"\d,\d", text):
        return WrittenDate()
    if len(numbers[0]) == 4:
        return _in_every_order(*numbers)
    first, second, third = numbers
    days = zip(ORDERS, (_day(third, second, first), _day(third, first, second), _day(*numbers)), strict=True)
    mark = re.search(r"\d([./-])", text)
    return WrittenDate({order: day for order, day in days if day}, mark[1] if mark else " ")


def read_yearless(text: str) -> WrittenDate:
    """A day and a month, like "7/13" or "13 Jul", as a date in `LEAP_YEAR`."""
    if len(re.findall(r"\d+", text)) == 2 and (mark := re.search(r"\d([./-])\s?\d", text)):
        return read_date(f"{text.rstrip('. ')}{mark[1]}{LEAP_YEAR}")
    return read_date(f"{LEAP_YEAR} {text}") if re.search(r"[^\W\d]", text) else WrittenDate()


def read_month(text: str) -> date | None:
    """The first day of a month that is written with its year.

    >>> [str(read_month(text)) for text in ("2025-03", "3/2025", "März 2025", "2025")]
    ['2025-03-01', '2025-03-01', '2025-03-01', 'None']
    """
    year = re.search(r"(?<!\d)(?:19|20)\d\d(?=\D|$|[01]\d$)", text)
    rest = text.replace(year[0], "", 1).strip(" ./-年月") if year else ""
    if not year or not re.fullmatch(r"\d\d?|[^\W\d]{3,}(?:\.? de)?", rest):
        return None
    return read_date(f"{year[0]} {rest} 1").days.get("ymd")


def _in_every_order(year: str, month: str, day: str) -> WrittenDate:
    found = _day(year, month, day)
    return WrittenDate(dict.fromkeys(ORDERS, found) if found else {})


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
