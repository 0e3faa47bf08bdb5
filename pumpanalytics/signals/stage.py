"""From a station's readings to its signals."""

from pumpanalytics.errors import StationError
from pumpanalytics.outputs import StageOutput
from pumpanalytics.readings import Readings
from pumpanalytics.signals.assembly import assemble
from pumpanalytics.signals.calendar import calendar_of
from pumpanalytics.signals.columns import Columns
from pumpanalytics.signals.counters import counter_rate
from pumpanalytics.signals.grid import choose_grid
from pumpanalytics.signals.totals import total_tables
from pumpanalytics.signals.traces import COUNTERS, read_traces
from pumpanalytics.signals.types import Signals
from pumpanalytics.text import say
from pumpanalytics.workspace import Station


def build_signals(station: Station, readings: Readings) -> tuple[Signals, StageOutput]:
    traces = read_traces(station, readings)
    if not traces:
        raise StationError(say("No channel has any reading."))
    traces = [counter_rate(trace) if trace.role in COUNTERS else trace for trace in traces]
    columns = Columns(station, traces, choose_grid(traces, station.timezone))
    assembly = assemble(columns)
    tables = total_tables(assembly.signals, columns, calendar_of(columns.grid))
    return assembly.signals, StageOutput(tables, assumptions=assembly.assumptions)
