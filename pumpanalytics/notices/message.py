"""A notice, as plain text for e-mail and webhooks and as a page beside the reports."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import join, say
from pumpanalytics.reporting.document.blocks import Block, Bullets, Document, Link, Section
from pumpanalytics.reporting.document.measures import amount
from pumpanalytics.reporting.file_names import FLEET_PAGE
from pumpanalytics.reporting.formats.html import render_page
from pumpanalytics.reporting.language.locale import ReportLocale
from pumpanalytics.reporting.station_results import StationResults

_MOST_LINES_SENT = 15  # of each part; the page has them all


@frozen
class Part:
    """One with no lines is left out. The lines come in order of importance."""

    title: str
    lines: Sequence[str]
    on_page: Sequence[Block] = ()  # shown there in place of the lines


@frozen
class Message:
    title: str
    summary: str
    parts: Sequence[Part]
    page: str  # from the reports folder
    simulated: bool = False
    urgent: bool = False

    def subject(self, locale: ReportLocale) -> str:
        return _one_line(f"{locale(self.title)}: {locale(self.summary)}")

    def body(self, locale: ReportLocale) -> str:
        paragraphs = [locale(say("These figures are from simulated data."))] if self.simulated else []
        for part in self.parts:
            lines = list(part.lines[:_MOST_LINES_SENT])
            if left_out := len(part.lines) - len(lines):
                lines.append(say("{count} more are in reports/{page}.", count=left_out, page=self.page))
            if lines:
                items = [f"- {_one_line(locale(line))}" for line in lines]
                paragraphs.append("\n".join([locale(part.title), *items]))
        return "\n\n".join(paragraphs) + "\n"

    def html(self, locale: ReportLocale) -> bytes:
        sections = [
            Section(f"part-{number}", part.title, part.on_page or [Bullets(part.lines)])
            for number, part in enumerate(self.parts, 1)
            if part.lines
        ]
        trail = [Link(say("All stations"), FLEET_PAGE)]
        return render_page(
            Document(self.title, self.summary, [], sections, self.simulated, trail), locale, self.page
        )


def about(station: StationResults, *sentences: str | None) -> str:
    """A line on one station."""
    return join([station.name, join(sentence for sentence in sentences if sentence)], ": ")


def worth(costs: Iterable[tuple[float | None, str]]) -> str | None:
    """The sum in each currency. None if an amount is unknown, since a part would pass for the whole."""
    totals: defaultdict[str, float] = defaultdict(float)
    for cost, currency in costs:
        if cost is None:
            return None
        totals[currency] += cost
    amounts = [amount(totals[currency], currency) for currency in sorted(totals)]
    return say("That is worth {money}.", money=join(amounts, " + ")) if amounts else None


def _one_line(text: str) -> str:
    """A station's name must not be able to start a mail header or a line of its own."""
    return " ".join("".join(mark if mark.isprintable() else " " for mark in text).split())
