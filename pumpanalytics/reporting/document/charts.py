"""Charts as plain descriptions. `vega_lite` turns them into specs for the page and the PDF.

Values are in the product's own units, or dates, or wall-clock datetimes. None breaks a line.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

from pumpanalytics.core.frozen import frozen
from pumpanalytics.reporting.document.measures import Measure

# They stay apart in the common kinds of colour blindness. Most are Okabe and Ito's, whose pink turns grey.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, INK, GREY = "#56b4e9", "#aa3377", "#22303c", "#8794a1"
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, INK, GREY)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


@frozen
class Line:
    """Series with one name and colour share an entry in the legend; one with no name has none."""

    name: str
    x: Sequence[Any]
    y: Sequence[float | None]
    colour: str = BLUE
    dashed: bool = False
    thin: bool = False
    dots: bool = False
    label: str = ""  # written at its first point


@frozen
class Band:
    name: str
    x: Sequence[Any]
    low: Sequence[float | None]
    high: Sequence[float | None]
    colour: str = BLUE


@frozen
class Points:
    name: str
    x: Sequence[Any]
    y: Sequence[float | None]
    colour: str = INK
    marked: bool = False  # a few points that stand out, not a cloud


Series: TypeAlias = Line | Band | Points


@frozen
class Plot:
    """Series over two axes, drawn in order."""

    title: str
    x: Measure
    y: Measure
    series: Sequence[Series]
    caption: str = ""
    from_zero: bool = True
    y_limits: tuple[float, float] | None = None
    x_limits: tuple[float, float] | None = None

    @property
    def drawn(self) -> list[Series]:
        """The series that have a value."""
        return [
            series
            for series in self.series
            if any(y is not None for y in (series.low if isinstance(series, Band) else series.y))
        ]


@frozen
class Bar:
    start: Any
    end: Any
    colour: str = BLUE
    name: str = ""  # in the legend
    tip: str = ""  # what the tooltip says; its length by default


@frozen
class BarRow:
    label: str
    bars: Sequence[Bar]
    interval: tuple[float | None, float | None] = (None, None)
    marker: float | None = None
    note: str = ""  # written at the right, level with the label


@frozen
class Bars:
    """Labelled rows of level bars: a comparison, a stacked bar, a waterfall or a timeline."""

    title: str
    x: Measure
    rows: Sequence[BarRow]
    caption: str = ""
    marker_name: str = ""


Chart: TypeAlias = Plot | Bars
