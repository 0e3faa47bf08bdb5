"""Charts as Vega-Lite specs, in the reader's language and units.

Users' text goes only into data values and axis titles, never into a field's name or an expression.
Legends are drawn by the page, where they can wrap. Times are wall-clock times, drawn as if in UTC.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, TypeAlias

import numpy as np

from pumpanalytics.core.calendar import DAY_S
from pumpanalytics.core.text import say
from pumpanalytics.reporting.document.charts import INK, Band, BarRow, Bars, Chart, Line, Plot, Points, Series
from pumpanalytics.reporting.document.measures import Measure
from pumpanalytics.reporting.language.locale import ReportLocale

Spec: TypeAlias = dict[str, Any]

_MUTED, _GRID = "#55636f", "#e6eaee"
_DIGITS = 5
_EPOCH = datetime(1970, 1, 1)
_ROW_HEIGHT_PX, _BAR_PX = 44, 16
_FEW_MONTHS = 6
_CONFIG = {
    "aria": False,  # the page describes each chart; Vega-Lite's own descriptions are expressions
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "axis": {
        **{"labelColor": _MUTED, "titleColor": _MUTED, "labelFontSize": 12, "titleFontSize": 12},
        **{"titleFontWeight": "normal", "gridColor": _GRID, "domain": False, "ticks": False},
        **{"labelPadding": 6, "titlePadding": 8, "labelSeparation": 10},
    },
}
# The plain wheel and a finger must still scroll the page.
_ZOOM = {
    "type": "interval",
    "zoom": "wheel![event.ctrlKey || event.metaKey]",
    "translate": "[mousedown, window:mouseup] > window:mousemove!",
}


def chart_spec(chart: Chart, locale: ReportLocale, height_px: int) -> Spec:
    """The spec, as wide as its container. `usermeta` holds the titles of the tooltips' lines."""
    drawn = _plot(chart, locale, height_px) if isinstance(chart, Plot) else _bars(chart, locale)
    zoomed = {"encodings": ["x", "y"] if isinstance(chart, Plot) and not chart.x.is_time else ["x"]}
    first = drawn["layer"][0]
    first = first["layer"][0] if "layer" in first else first  # a layer of layers drops its params in silence
    first["params"] = [{"name": "zoom", "select": _ZOOM | zoomed, "bind": "scales"}]
    return drawn | {
        "width": "container",
        "autosize": {"type": "fit-x", "contains": "padding"},
        "padding": {"left": 2, "right": 6, "top": 8, "bottom": 2},
        "background": "transparent",
        "config": _CONFIG,
    }


def locales(locale: ReportLocale) -> Spec:
    """The number and time formats that go with every spec."""
    number = {"decimal": locale.decimal, "thousands": locale.thousands, "grouping": [3], "currency": ["", ""]}
    time = {"dateTime": "%x %X", "date": locale.time_patterns["day"], "time": "%H:%M", "periods": ["", ""]}
    names = {"days": [""] * 7, "shortDays": [""] * 7, "months": locale.months, "shortMonths": locale.months}
    return {"formatLocale": number, "timeFormatLocale": time | names}


def _plot(plot: Plot, locale: ReportLocale, height_px: int) -> Spec:
    x, y = _position(plot.x, locale), _position(plot.y, locale)
    x["scale"] |= {"padding": 5} if plot.x.is_time else {"zero": False, "nice": False}
    if plot.x.kind == "month" and len(months := {m for s in plot.drawn for m in s.x}) < _FEW_MONTHS:
        # Left alone, the ticks would fall on weeks. But a zoomed view may hold no first of a month.
        x["axis"] |= {"values": {"expr": f"zoom.x ? null : {_shown(sorted(months), plot.x, locale)}"}}
    if plot.x_limits:
        x["scale"] |= {"domain": _shown(plot.x_limits, plot.x, locale)}
    y["scale"] |= {"zero": plot.from_zero}
    y["axis"] |= {"tickCount": 5, "labelFlush": True}
    if plot.y_limits:
        y["scale"] |= {"domain": _shown(plot.y_limits, plot.y, locale), "nice": True}
    # Bands lie beneath, where they hide no line's tooltips.
    stacked = sorted(plot.drawn, key=lambda series: not isinstance(series, Band))
    layers = [layer for series in stacked for layer in _series(series, plot, locale)]
    titles = {"x": locale.title(plot.x), "y": locale.title(plot.y), "y2": locale(say("up to"))}
    encoding = {"x": {"field": "x", **x}, "y": {"field": "y", **y}}
    return {"height": height_px, "encoding": encoding, "layer": layers, "usermeta": titles}


def _series(series: Series, plot: Plot, locale: ReportLocale) -> list[Spec]:
    heights = {"y": series.low, "y2": series.high} if isinstance(series, Band) else {"y": series.y}
    columns = {"x": _shown(series.x, plot.x, locale)} | {
        k: _shown(v, plot.y, locale) for k, v in heights.items()
    }
    tips = [{"field": "name"}, _tip("x", plot.x, locale), *(_tip(key, plot.y, locale) for key in heights)]
    words = [
        series.name or (say("90% interval") if isinstance(series, Band) else ""),
        getattr(series, "label", ""),
    ]
    name = " ".join(locale(part) for part in words if part)
    steps: list[Spec] = [{"flatten": list(columns)}]  # columns take a third of the room of rows
    if plot.x.is_time:
        pattern = json.dumps(locale.time_patterns[plot.x.kind])
        steps.append({"calculate": f"utcFormat(datum.x, {pattern})", "as": "when"})
    data = {"data": {"values": [{"name": name, **columns}]}, "transform": steps}
    mark = {"color": series.colour, "clip": True}
    if isinstance(series, Band):
        # An area has one tooltip, that of its first point, so unseen rules carry them.
        rules = {
            "mark": mark | {"type": "rule", "strokeWidth": 8, "opacity": 0},
            "encoding": {"tooltip": tips},
        }
        layers = [{"mark": mark | {"type": "area", "opacity": 0.2}}, rules]
        return [data | {"encoding": {"y2": {"field": "y2"}}, "layer": layers}]
    if isinstance(series, Points):
        cloud = {"type": "circle", "size": 16, "opacity": 0.35 if len(series.x) > 60 else 0.75}
        marked = {"type": "point", "shape": "diamond", "filled": True, "size": 110, "opacity": 1}
        mark |= marked | {"stroke": "white", "strokeWidth": 1} if series.marked else cloud
        return [data | {"mark": mark, "encoding": {"tooltip": tips}}]
    return _line(series, data, tips, locale)


def _line(line: Line, data: Spec, tips: list[Spec], locale: ReportLocale) -> list[Spec]:
    mark = {"color": line.colour, "clip": True}
    stroke = {"type": "line", "strokeWidth": 1.1 if line.thin else 2, "strokeJoin": "round"}
    dots = {"type": "circle", "size": 45, "opacity": int(line.dots)}  # unseen, they still carry the tooltips
    layers = [
        {"mark": mark | stroke | ({"strokeDash": [5, 4]} if line.dashed else {})},
        {"mark": mark | dots, "encoding": {"tooltip": tips}},
    ]
    columns = data["data"]["values"][0]
    first = next(((x, y) for x, y in zip(columns["x"], columns["y"], strict=True) if y is not None), None)
    if not line.label or first is None:
        return [data | {"layer": layers}]
    label = {
        "data": {"values": [{"x": first[0], "y": first[1], "label": locale(line.label)}]},
        "mark": mark | {"type": "text", "align": "left", "baseline": "top", "dx": 4, "dy": 5, "fontSize": 11},
        "encoding": {"text": {"field": "label"}},
    }
    return [data | {"layer": layers}, label]


def _bars(chart: Bars, locale: ReportLocale) -> Spec:
    """Each row's label stands above its bars, so that long labels leave room for them on a phone."""
    x = _position(chart.x, locale)
    x["scale"] |= {} if chart.x.is_time else {"nice": True}
    bars: list[Spec] = []
    rows = []
    for index, row in enumerate(chart.rows):
        low, high, marker = _shown([*row.interval, row.marker], chart.x, locale)
        words = {"label": locale(row.label), "note": locale(row.note)}
        rows.append({"row": index, "low": low, "high": high, "marker": marker, **words})
        bars += _row_bars(index, row, chart.x, locale)
    bar = {"type": "bar", "height": _BAR_PX, "yOffset": 8, "clip": True, "strokeWidth": 0.6}
    paint = {"field": "colour", "type": "nominal", "scale": None}
    tips = [{"field": "name"}, {"field": "tip"}]
    ends = {"x": {"field": "start", **x}, "x2": {"field": "end"}}
    layers = [
        {
            "data": {"values": bars},
            "mark": bar,
            "encoding": ends | {"fill": paint, "stroke": paint, "tooltip": tips},
        },
        *_row_marks(chart, x),
        *_row_words(any(row.note for row in chart.rows)),
    ]
    return {
        "height": _ROW_HEIGHT_PX * len(chart.rows),
        "data": {"values": rows},
        "encoding": {"y": {"field": "row", "type": "ordinal", "axis": None, "scale": {"paddingInner": 0}}},
        "layer": layers,
        "usermeta": {"marker": locale.title(replace(chart.x, title=chart.marker_name))},
    }


def _row_bars(index: int, row: BarRow, measure: Measure, locale: ReportLocale) -> Iterable[Spec]:
    for bar in row.bars:
        start, end = _shown([bar.start, bar.end], measure, locale)
        tip = locale(bar.tip) if bar.tip or measure.is_time else locale.value(bar.end - bar.start, measure)
        name = locale(bar.name or row.label)
        yield {"row": index, "start": start, "end": end, "colour": bar.colour, "name": name, "tip": tip}


def _row_marks(chart: Bars, x: Spec) -> Iterable[Spec]:
    mark = {"color": INK, "yOffset": 8, "clip": True}
    if any(row.interval[0] is not None for row in chart.rows):
        whisker = {"x": {"field": "low", **x}, "x2": {"field": "high"}}
        yield {"mark": mark | {"type": "bar", "height": 1.5}, "encoding": whisker}
        for end in ("low", "high"):
            tick = {"type": "tick", "size": 9, "thickness": 1.5, "opacity": 1}
            yield {"mark": mark | tick, "encoding": {"x": {"field": end, **x}}}
    if any(row.marker is not None for row in chart.rows):
        diamond = {"type": "point", "shape": "diamond", "fill": "white", "size": 70, "opacity": 1}
        tips = [{"field": "marker", "type": "quantitative", "format": ",.3~r"}]
        encoding = {"x": {"field": "marker", **x}, "tooltip": tips}
        yield {
            "mark": diamond | {"stroke": INK, "strokeWidth": 1.3, "yOffset": 8, "clip": True},
            "encoding": encoding,
        }


def _row_words(with_notes: bool) -> Iterable[Spec]:
    mark = {"type": "text", "color": INK, "fontSize": 12.5, "dy": -9}
    room = {"limit": {"expr": "width - 105" if with_notes else "width"}}
    yield {"mark": mark | room | {"align": "left", "x": 0}, "encoding": {"text": {"field": "label"}}}
    right = {"align": "right", "x": "width", "fontWeight": "bold"}
    yield {"mark": mark | right, "encoding": {"text": {"field": "note"}}}


def _position(measure: Measure, locale: ReportLocale) -> Spec:
    axis: Spec = {"title": locale.title(measure), "tickCount": {"expr": "max(3, min(7, ceil(width / 85)))"}}
    if not measure.is_time:
        whole = {"tickMinStep": 1} if measure.kind == "count" else {}
        return {"type": "quantitative", "axis": axis | whole | {"format": ",~r"}, "scale": {}}
    clock = {"milliseconds": "%H:%M:%S", "seconds": "%H:%M:%S", "minutes": "%H:%M", "hours": "%H:%M"}
    calendar = {"date": "%-d %b", "week": "%-d %b", "month": "%b %Y", "quarter": "%b %Y", "year": "%b %Y"}
    return {"type": "temporal", "axis": axis | {"format": clock | calendar}, "scale": {"type": "utc"}}


def _tip(field: str, measure: Measure, locale: ReportLocale) -> Spec:
    if measure.is_time:
        return {"field": "when", "title": field}
    return {"field": field, "type": "quantitative", "format": f",.{measure.digits}~r"}


def _shown(values: Sequence[Any], measure: Measure, locale: ReportLocale) -> list[Any]:
    if measure.is_time:
        return [None if value is None else _milliseconds(value) for value in values]
    scaled = np.array(values, dtype=np.float64) * locale.unit(measure)[0]
    with np.errstate(all="ignore"):
        places = (_DIGITS - 1 - np.floor(np.log10(np.abs(scaled)))).clip(-22, 22)  # such powers are exact
        up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
        rounded = np.rint(scaled * up / down) * down / up
    shown: list[Any] = np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()
    return shown


def _milliseconds(time: date) -> int:
    if isinstance(time, datetime):
        return round((time.replace(tzinfo=None) - _EPOCH).total_seconds() * 1000)
    return (time.toordinal() - _EPOCH.toordinal()) * DAY_S * 1000
