"""What a report is made of, in no format. The pages and the PDFs draw the same blocks.

Strings made with `say` are put into the reader's language and units when they are drawn; any other
string is a user's and is shown as it is. Numbers are in the product's own units, and None is unknown.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias

from pumpanalytics.core.frozen import frozen
from pumpanalytics.reporting.document.charts import Chart
from pumpanalytics.reporting.document.measures import Measure

Tone = Literal["plain", "good", "warning", "bad"]


@frozen
class Link:
    text: str
    target: str  # from the reports folder, as `file_names` gives it; or "#section"


@frozen
class Paragraph:
    text: str | Link
    quiet: bool = False  # small print


@frozen
class Heading:
    text: str


@frozen
class Bullets:
    items: Sequence[str]


@frozen
class Notice:
    """Something that the reader must not miss, such as a refusal with its remedy."""

    title: str
    text: str
    tone: Tone = "warning"


@frozen
class Figure:
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


@frozen
class Figures:
    """Headline numbers, side by side."""

    items: Sequence[Figure]


@frozen
class Facts:
    """Labels with their values or sentences. A fact whose value is None is left out."""

    items: Sequence[tuple[str | Link, str | None]]
    prominent: bool = False


@frozen
class ByUnits:
    """A table cell for each system of units, where the rows of one column have different units."""

    metric: str | float
    us: str | float


@frozen
class Ranked:
    """A table cell whose words sort by a number."""

    text: str
    rank: float | None
    tone: Tone = "plain"


@frozen
class Table:
    """A cell is a number, date, string, `Link`, `Ranked` or None. Columns of only None are left out."""

    columns: Sequence[Measure]
    rows: Sequence[Sequence[Any]]
    searchable: bool = False  # on a page it sorts, filters and shows a screenful at a time

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]], columns: Mapping[str, Measure]) -> Self:
        """Stored rows as they are, under the columns that `columns` names."""
        return cls(list(columns.values()), [[row[key] for key in columns] for row in rows])


@frozen
class Charts:
    """Small charts, two abreast where there is room."""

    items: Sequence[Chart]


@frozen
class Details:
    """Folded on a page, open in print. It holds no chart."""

    title: str
    blocks: Sequence["Block"]


@frozen
class Signatures:
    roles: Sequence[str]


Block: TypeAlias = (
    Paragraph | Heading | Bullets | Notice | Figures | Facts | Table | Chart | Charts | Details | Signatures
)


@frozen
class Section:
    """A section with no blocks is left out."""

    key: str  # its anchor on the page
    title: str
    blocks: Sequence[Block]


@frozen
class Document:
    title: str
    subtitle: str
    lead: Sequence[Block]
    sections: Sequence[Section]
    simulated: bool = False
    trail: Sequence[Link] = ()  # the pages above this one
