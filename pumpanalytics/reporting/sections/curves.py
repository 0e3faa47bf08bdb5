"""Each pump's curves over its logged points, and the system's."""

from typing import Any

from pumpanalytics.reporting.blocks import Block, Charts, Heading, Link, Notice, Paragraph, Section, Table
from pumpanalytics.reporting.charts import BLUE, GREEN, INK, ORANGE, PINK, Band, Line, Plot, Points, Series
from pumpanalytics.reporting.file_names import drive_page
from pumpanalytics.reporting.labels import CURVE_STATES
from pumpanalytics.reporting.measures import FLOW, HEAD, Measure, within
from pumpanalytics.reporting.station_results import Row, StationResults
from pumpanalytics.text import join, say

_Columns = dict[str, list[Any]]
_WHEN = {"baseline": say("Before the retrofit"), "reporting": say("After the retrofit")}
_RATED_FLOW = Measure(say("Flow at rated speed"), "flow")


def curves_section(station: StationResults) -> Section:
    curves = station.rows("pump_curves")
    pumps = list(dict.fromkeys(row["pump"] for row in curves))
    blocks: list[Block] = []
    if any(map(has_curve, curves)):
        key = say(
            "A solid line lies inside the logged range, and a dashed one is extrapolated. "
            "The shading round a line is its 90% band."
        )
        blocks += [Paragraph(key), _overview(station, [row for row in curves if has_curve(row)])]
    for pump in pumps:
        blocks += _pump_blocks(station, pump, alone=len(pumps) == 1)
    return Section("curves", say("Curves"), blocks + _system_blocks(station, charted=len(pumps) > 1))


def has_curve(curve: Row) -> bool:
    return curve["status"] in ("fitted", "anchored")


def _when(station: StationResults, period: str) -> str | None:
    return _WHEN[period] if station.row("pump_curves", period="reporting") else None


def _titled(title: str, when: str | None) -> str:
    return join([when, title], ": ") if when else title


def _overview(station: StationResults, curves: list[Row]) -> Table:
    columns = [
        *(Measure(title) for title in (say("Pump"), say("Period"), say("Curve"))),
        Measure(say("Best efficiency"), "share", digits=2),
        Measure(say("At flow"), "flow"),
        Measure(say("And head"), "head"),
        Measure(say("Specific speed"), "number", digits=2),
        Measure(say("Error in head"), "share"),
        Measure(say("Error in power"), "share"),
    ]
    rows = [
        [
            *(row["pump"], _when(station, row["period"]), CURVE_STATES[row["status"]], row["bep_efficiency"]),
            within(row["bep_flow_m3h"], row["bep_flow_sd"]),
            *(row[key] for key in ("bep_head_m", "specific_speed", "head_error", "power_error")),
        ]
        for row in curves
    ]
    return Table(columns, rows)


def _pump_blocks(station: StationResults, pump: str, alone: bool) -> list[Block]:
    curves = station.rows("pump_curves", pump=pump)
    blocks: list[Block] = [Heading(say("Pump {pump}", pump=pump))]
    for row in curves:
        words = join(text for text in (row["reason"], row["remedy"]) if text)
        title = _titled(CURVE_STATES[row["status"]], _when(station, row["period"]))
        if has_curve(row):
            blocks.append(Paragraph(_titled(words, _when(station, row["period"])), quiet=not alone))
        else:
            blocks.append(Notice(title, words, "plain" if row["status"] == "no_data" else "warning"))
    periods = [row["period"] for row in curves if has_curve(row)]
    heads = [_head_chart(station, pump, period, alone) for period in periods]
    efficiency = _efficiency_chart(station, pump, periods)
    if periods and alone:
        blocks += [Charts(heads), Charts([efficiency, _power_chart(station, pump, periods)])]
    elif periods:
        blocks += [Charts(heads), efficiency] if len(heads) > 1 else [Charts([*heads, efficiency])]
    if station.row("drive_studies", pump=pump):
        study = say("Motor and drive study of pump {pump}", pump=pump)
        blocks.append(Paragraph(Link(study, drive_page(station.id, pump))))
    return blocks


def _columns(station: StationResults, table: str, **where: object) -> _Columns:
    return station.frame(table, **where).to_dict(as_series=False)


def _curve(name: str, points: _Columns, columns: tuple[str, ...], tint: str, label: str = "") -> list[Series]:
    """A curve with its band, solid where the log has seen it. `columns` are its values, low and high."""
    flow, (values, low, high) = points["flow_m3h"], (points[column] for column in columns)
    seen = [value if observed else None for value, observed in zip(values, points["observed"], strict=True)]
    return [
        Band("", flow, low, high, tint),
        Line(name, flow, seen, tint),
        Line(name, flow, values, tint, dashed=True, thin=True, label=label),
    ]


_HEADS = ("head_m", "head_low_m", "head_high_m")


def _head_chart(station: StationResults, pump: str, period: str, with_system: bool) -> Plot:
    where = {"pump": pump, "period": period}
    logged, catalogue = _columns(station, "logged_points", **where), _catalogue(station, pump)
    rated, slower = _columns(station, "curve_points", **where), station.frame("speed_curve_points", **where)
    series: list[Series] = [Points(say("Logged"), logged["flow_m3h"], logged["head_m"], INK)]
    name = say("Pump, at each speed")
    series += _curve(name, rated, _HEADS, BLUE, say("{x:share}", x=1))
    for (speed,), points in slower.partition_by("speed", as_dict=True).items():
        series += _curve(name, points.to_dict(as_series=False), _HEADS, BLUE, say("{x:share}", x=speed))
    if with_system:
        series += _system_series(station, period)
    series.append(Points(say("Catalogue"), catalogue["flow_m3h"], catalogue["head_m"], PINK, marked=True))
    shared = say("Where it ran beside others, a point's flow is its share by the fitted curves.")
    top = max(filter(None, [*rated["head_m"], *logged["head_m"], *catalogue["head_m"]]))
    title = _titled(say("Head"), _when(station, period))
    return Plot(title, FLOW, HEAD, series, shared if any(logged["shared"]) else "", y_limits=(0, 1.03 * top))


def _catalogue(station: StationResults, pump: str) -> _Columns:
    return _columns(station, "catalogue_points", pump=pump)


def _at_rated_speed(
    station: StationResults, pump: str, periods: list[str], logged_column: str, columns: tuple[str, ...]
) -> tuple[list[Series], float]:
    """Each period's points and curve, and the highest of the curves."""
    clouds: list[Series] = []
    lines: list[Series] = []
    top = 0.0
    for period, tint in zip(periods, (BLUE, GREEN), strict=False):
        logged = _columns(station, "logged_points", pump=pump, period=period)
        points = _columns(station, "curve_points", pump=pump, period=period)
        when = _when(station, period)
        name, colour = ("", tint) if when else (say("Logged"), INK)
        clouds.append(Points(name, logged["rated_flow_m3h"], logged[logged_column], colour))
        lines += _curve(when or say("Curve"), points, columns, tint)
        top = max(top, *(value or 0 for value in points[columns[0]]))
    return clouds + lines, top


def _efficiency_chart(station: StationResults, pump: str, periods: list[str]) -> Plot:
    columns = ("efficiency", "efficiency_low", "efficiency_high")
    series, top = _at_rated_speed(station, pump, periods, "efficiency", columns)
    if top:
        listed = _catalogue(station, pump)
        series.append(Points(say("Catalogue"), listed["flow_m3h"], listed["efficiency"], PINK, marked=True))
    axis = Measure(say("Efficiency"), "share")
    return Plot(say("Efficiency of the pump alone"), _RATED_FLOW, axis, series, y_limits=(0, 1))


def _power_chart(station: StationResults, pump: str, periods: list[str]) -> Plot:
    columns = ("input_kw", "input_low_kw", "input_high_kw")
    series, top = _at_rated_speed(station, pump, periods, "rated_input_kw", columns)
    axis = Measure(say("Power"), "power")
    return Plot(say("Electric power"), _RATED_FLOW, axis, series, y_limits=(0, 1.1 * top) if top else None)


def _system_series(station: StationResults, period: str) -> list[Series]:
    logged = _columns(station, "system_logged_points", period=period)
    curve = _curve(say("System"), _columns(station, "system_curve_points", period=period), _HEADS, ORANGE)
    row = station.row("system_curves", period=period)
    if row and row["source"] == "delivery_pressure":  # otherwise they are the pump's own points
        return [Points(say("Logged beyond the valve"), logged["flow_m3h"], logged["head_m"], ORANGE), *curve]
    return curve


def _system_blocks(station: StationResults, charted: bool) -> list[Block]:
    blocks: list[Block] = []
    charts = []
    for row in station.rows("system_curves"):
        when = _when(station, row["period"])
        if not has_curve(row):
            blocks.append(Notice(_titled(CURVE_STATES[row["status"]], when), row["reason"]))
            continue
        blocks.append(Paragraph(_titled(row["reason"], when)))
        logged = _columns(station, "system_logged_points", period=row["period"])
        points = _columns(station, "system_curve_points", period=row["period"])
        series = [
            Points(say("Logged"), logged["flow_m3h"], logged["head_m"]),
            *_curve(say("System"), points, _HEADS, ORANGE),
        ]
        title = _titled(say("The head that the system needs"), when)
        charts.append(Plot(title, Measure(say("Flow of the station"), "flow"), HEAD, series))
    return [Heading(say("The system")), *blocks, Charts(charts if charted else [])] if blocks else []
