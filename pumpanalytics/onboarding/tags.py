"""A first look at a source that no station file describes yet: its tags, and their newest readings."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import nearest
from pumpanalytics.onboarding.survey import SeenColumn
from pumpanalytics.sources import wording
from pumpanalytics.sources.access import Access
from pumpanalytics.sources.files.vocabulary import split_unit
from pumpanalytics.sources.historian import Historian, SourceError, Tag, fits
from pumpanalytics.sources.link import Link
from pumpanalytics.workspace.folder import read_settings
from pumpanalytics.workspace.logs import LogSource
from pumpanalytics.workspace.sources import with_source_keys

MOST_SAMPLED = 60  # tags: more than one station has
_SAMPLE = timedelta(days=7)
_VALUES_KEPT = 20_000
# A logger on a timer keeps to its interval within a tenth, in nine rows of ten.
_JITTER, _PUNCTUAL = 0.1, 0.9


@frozen
class Sample:
    columns: list[SeenColumn]
    last_day: date
    on_change: bool  # most tags are logged at no fixed interval


def search_tags(root: Path, source: str, patterns: Sequence[str], table: str | None = None) -> list[Tag]:
    """The tags whose names hold one of these texts, in any case. One with a * must fit the whole name."""
    with _linked(root, source, table) as link:
        found = {tag.name: tag for pattern in patterns for tag in link.ask(partial(_fitting, pattern))}
        if not found:
            names = sorted(tag.name for tag in link.ask(lambda historian: historian.tags("")))
            raise WorkspaceError(wording.unknown_tag(source, patterns[0], nearest(patterns[0], names), names))
    return sorted(found.values(), key=lambda tag: tag.name.casefold())


def sample_tags(root: Path, source: str, names: Sequence[str], table: str | None = None) -> Sample:
    """The last week in which any of these tags was logged. One that was silent gives its last value."""
    if len(names) > MOST_SAMPLED:
        raise WorkspaceError(f"{len(names)} tags fit, which is more than one station has. Narrow the search.")
    with _linked(root, source, table) as link:
        tags = list(link.ask(lambda historian: historian.find(names)).values())
        soon = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=1)
        lasts = link.ask(lambda historian: [historian.last_before(tag, soon) for tag in tags])
        if not (moments := [last["time"][0] for last in lasts if len(last)]):
            raise WorkspaceError(f"The source '{source}' has no reading of these tags. Choose others.")
        end = max(moments) + timedelta(seconds=1)
        week = link.ask(lambda historian: historian.read(tags, end - _SAMPLE, end))
    rows = pl.concat([week, *lasts]).unique().sort("time")
    own = [rows.filter(pl.col("tag") == tag.name) for tag in tags]
    timed = [_is_timed(each["time"]) for each in own if len(each) > 1]
    return Sample(list(map(_seen, tags, own)), end.date(), 2 * sum(timed) < len(timed))


def _fitting(pattern: str, historian: Historian) -> list[Tag]:
    whole = pattern if "*" in pattern else f"*{pattern}*"
    return [tag for tag in historian.tags(pattern.strip("*")) if fits(tag.name, [whole])]


@contextmanager
def _linked(root: Path, source: str, table: str | None) -> Iterator[Link]:
    sources = read_settings(root)[0].sources
    try:
        keys = {"source": source, "since": date.today()} | ({"table": table} if table else {})
        entry = LogSource.model_validate(with_source_keys(keys, sources))
    except ValueError as error:
        raise WorkspaceError(str(error)) from None
    with closing(Link(Access(source, sources[source], root), entry)) as link:
        try:
            yield link
        except SourceError as error:
            cause = wording.cause(link.access, error)
            raise WorkspaceError(f"The source '{source}' could not be read. {cause}") from None


def _is_timed(times: pl.Series) -> bool:
    waits = np.diff(times.to_physical().to_numpy())
    return bool(np.isclose(waits, np.median(waits), rtol=_JITTER).mean() >= _PUNCTUAL)


def _seen(tag: Tag, rows: pl.DataFrame) -> SeenColumn:
    rows = rows.filter(pl.col("value").is_finite())
    step = rows["time"].diff().median()
    kept = rows.gather_every(len(rows) // _VALUES_KEPT + 1)
    return SeenColumn(
        name=tag.name,
        unit=tag.unit or split_unit(tag.name)[1] or split_unit(tag.name.replace("/", "_"))[1],
        described=f"{tag.name} {tag.description}".strip(),
        values=kept["value"].to_numpy(),
        times=kept["time"].to_numpy(),
        step_s=step.total_seconds() if isinstance(step, timedelta) else None,
    )
