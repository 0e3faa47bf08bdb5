"""The pages as HTML, in the workspace's language and in the reports' own style."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any
from urllib.parse import quote

from starlette.responses import HTMLResponse

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.reporting.document.blocks import Block, Document, Link
from pumpanalytics.reporting.formats.html import page_values, templates
from pumpanalytics.reporting.formats.wording import word_document
from pumpanalytics.reporting.language.locale import ReportLocale
from pumpanalytics.sources.files import limits
from pumpanalytics.web.editing import sketch
from pumpanalytics.web.editing.forms import Errors, Field, Typed, name_of
from pumpanalytics.web.editing.settings_file import Keys
from pumpanalytics.web.setup import Setup
from pumpanalytics.web.steps import STEPS
from pumpanalytics.web.steps.changes import MARKS
from pumpanalytics.web.steps.columns import UNITS_OF_ROLE
from pumpanalytics.workspace.settings import Settings

BACK_TO_SET_UP = say("Change the set-up")

_WORDS = {
    "stations": say("Stations"),
    "no_station": say("There is no station yet. Give the first one a name."),
    "report": say("Report"),
    "sources": say("Sources"),
    "start": say("Start"),
    "steps": say("Steps"),
    "run": say("Run"),
    "run_intro": say("The run analyses the station as you have set it up, and then opens its report."),
    "run_failed": say("The run failed"),
    "save": say("Save"),
    "next": say("Save and continue"),
    "saved": say("Saved."),
    "unsaved": say("Nothing was saved"),
    "see_fields": say("Correct the fields that are marked."),
    "like": say("e.g."),
    "remove": say("Remove"),
    "more": say("More settings"),
    "drop": say("Drop files here, or choose them"),
    "limits": say(
        "CSV, text, Excel, ODS, Parquet or ZIP, up to {limit} MB each.", limit=limits.FILE_BYTES // limits.MIB
    ),
    "sending": say("Copying and reading…"),
    "working": say("Calculating…"),
    "lost": say("The page has lost its server. Start pumpanalytics serve again, and open its new link."),
    "source": say("Or pick tags from a source"),
    "search": say("Part of a tag's name"),
    "table": say("Table, for a plain database"),
    "find": say("Find tags"),
    "mark": say("Drag across the plot to mark"),
    "or_type": say("You can also type the days below."),
}


@frozen
class Pages:
    base: str  # the path under which every page lies
    settings: Settings

    @cached_property
    def locale(self) -> ReportLocale:
        return ReportLocale(self.settings.language, self.settings.units)

    def address(self, station_id: str, page: str) -> str:
        return f"{self.base}stations/{quote(station_id, safe='')}/{page}"

    def of_station(self, setup: Setup, page: str, **values: Any) -> HTMLResponse:
        titles = {slug: step.title for slug, step in STEPS.items()} | {"run": _WORDS["run"]}
        steps = [
            (title, self.address(setup.station_id, slug), slug == page) for slug, title in titles.items()
        ]
        name = str(setup.keys.get("name", setup.station_id))
        return self.render(f"{page}.html", name, trail=[Link(say("All stations"), "")], steps=steps, **values)

    def render(
        self,
        template: str,
        title: str,
        *,
        trail: Sequence[Link] = (),
        lead: Sequence[Block] = (),
        shown: Keys | None = None,
        typed: Typed | None = None,
        errors: Errors | None = None,
        status: int = 200,
        **values: Any,
    ) -> HTMLResponse:
        def values_of(field: Field) -> list[str]:
            return field.shown(shown or {}) if typed is None else field.typed(typed)

        def capitalised(text: str) -> str:
            said = self.locale(text)
            return said[:1].upper() + said[1:]

        document = Document(title, say("Set-up"), lead, [], trail=trail)
        values |= {
            "words": {key: self.locale(text) for key, text in _WORDS.items()},
            "errors": {name: capitalised(text) for name, text in (errors or {}).items()},
            "removed": (typed or {}).get("remove", ()),
            "base": self.base,
            "locale": self.locale,
            "values_of": values_of,
            "name_of": name_of,
            "worded": self._worded,
            "marks": MARKS,
            "units_of_role": UNITS_OF_ROLE,
            "sketch_size": (sketch.WIDTH, sketch.HEIGHT),
        }
        html = (
            templates(__package__)
            .get_template(template)
            .render(page_values(document, self.locale, self.base) | values)
        )
        return HTMLResponse(html.encode(errors="replace"), status, {"cache-control": "no-store"})

    def _worded(self, blocks: Sequence[Block]) -> Any:
        return word_document(Document("", "", blocks, []), self.locale)["lead"]
