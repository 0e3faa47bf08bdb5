"""The stages of a run on one frame in memory. Nothing is read from logs, and nothing is stored."""

from collections.abc import Mapping
from datetime import UTC, datetime

import polars as pl

from pumpanalytics.api.curves import Curves
from pumpanalytics.api.frames import Frame, StationKeys, as_polars, read_frame, read_station
from pumpanalytics.api.results import Results
from pumpanalytics.core.errors import StationError
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.curves.types import StationCurves
from pumpanalytics.economics.spot_prices import price_logger, with_spot_prices
from pumpanalytics.scenarios.stage import predict_station, study_without_logs
from pumpanalytics.scenarios.types import Forecast
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.results.staging import Staging
from pumpanalytics.verification.stage import verify_station
from pumpanalytics.workspace import Station


def fit_curves(log: Frame, station: StationKeys | None = None, *, time: str | None = None) -> Curves:
    """Check a log, and fit each pump's curves and the system curve.

    Head is fitted as `H = a s² + b s Q + c Q²`, and shaft power as `P = p0 s³ + p1 s² Q + p2 s Q²`. `Q` is
    the flow and `s` the speed over the rated speed. Another form is used where the log clearly asks for it.
    Only steady running counts, and a curve is known only over the range of `Q / s` in the log. Nothing is
    stored.

    Parameters
    ----------
    log
        A pandas or Polars frame with a column or an index of date-times. Times with no zone are on the
        station's clock, which is UTC unless its keys say otherwise.
    station
        The path of a station file, or its keys as a dict. Where it maps no channel, columns count by their
        names: `flow_m3h` [m3/h], `head_m` [m], `power_kw` [kW, electric], `speed` [over the rated speed],
        `running` [1 or 0], and `suction_head_m`, `discharge_head_m`, `delivery_head_m`, `suction_level_m` and
        `delivery_level_m` [m]. A name like `P1.power_kw` is one pump's.
    time
        The name of the time column, where there are several.

    Returns
    -------
    Curves
        `pump()` gives a pump's curves. The tables `pump_curves`, `system_curves` and `curve_points` hold the
        fits and their 90% bands.

    Raises
    ------
    LogError
        If the frame has no times, or a column is missing or holds no numbers.
    StationError
        If the station's keys are wrong.

    References
    ----------
    The manual's page on curves gives the method, its limits and its sources.
    """
    stages = _Stages(log, station, time)
    curves = stages.fit()
    return Curves(_tables(stages.station, stages.outputs), curves)


def predict_savings(
    log: "Frame | None", station: StationKeys | None = None, *, time: str | None = None
) -> Results:
    """Predict what each way of running a station would save, and recommend one.

    The curves are fitted as by `fit_curves`. The logged demand is then replayed under each of the station's
    scenarios, or under proposed ones. The saving is `E_today - E_option`, for the same water. A yearly figure
    takes the log as typical of a year.

    Parameters
    ----------
    log
        As for `fit_curves`. With None, the station is studied from its catalogue, system and daily profile.
    station, time
        As for `fit_curves`.

    Returns
    -------
    Results
        `predictions` has each option's saving in kWh with its 90% interval, and `recommendations` the advice.
        A prediction that the data do not allow is no exception: its row has a `status` and a `reason`.

    Raises
    ------
    LogError, StationError
        As for `fit_curves`, or if there is neither a log nor a `profile`.

    References
    ----------
    The manual's page on predictions gives the method, its limits and its sources.
    """
    if log is None:
        studied = read_station(station)
        if studied.profile is None:
            raise StationError("With no log, the station needs a 'profile': a typical day's flow.")
        return _results(studied, {"scenarios": study_without_logs(studied)})
    stages = _Stages(log, station, time)
    stages.predict(stages.fit())
    return _results(stages.station, stages.outputs)


def verify_savings(log: Frame, station: StationKeys, *, time: str | None = None) -> Results:
    """Measure what a retrofit saved, and compare that with its prediction.

    A model of energy against flow is fitted to the baseline period. The saving is `Σ (E_model - E_metered)`
    over the usable days of the reporting period. The model is not trusted far outside the flows that it was
    fitted to.

    Parameters
    ----------
    log
        As for `fit_curves`. It needs flow and power in both periods.
    station
        As for `fit_curves`, with a `retrofit` that gives the `baseline` and `reporting` days.
    time
        As for `fit_curves`.

    Returns
    -------
    Results
        The tables of `predict_savings`, and more. `verifications` has the verdict and the saving in kWh with
        its 90% interval, and `savings_gap` why it differs from the prediction.

    Raises
    ------
    LogError, StationError
        As for `fit_curves`, or if the station has no `retrofit`.

    References
    ----------
    The manual's page on verification gives the method, its limits and its sources. It follows IPMVP option B
    and ASHRAE Guideline 14, which are known at second hand.
    """
    stages = _Stages(log, station, time)
    if not (stages.station.retrofit or stages.station.earlier_retrofit):
        raise StationError("The station has no 'retrofit'. Add one, with its baseline and reporting days.")
    curves = stages.fit()
    found = stages.outputs["curves"].findings
    verified = verify_station(stages.station, stages.log, curves, stages.predict(curves), found=found)
    return _results(stages.station, stages.outputs | {"verification": verified})


class _Stages:
    def __init__(self, log: Frame, station: StationKeys | None, time: str | None) -> None:
        frame = as_polars(log)
        self.station = read_station(station, frame)
        self.outputs: dict[str, StageOutput] = {}
        if files := self.station.tariff.price_files:  # no file is read here, so the prices are a column
            logged = read_frame(frame, price_logger(self.station, files), time)[files.column]
            self.station, refusals = with_spot_prices(self.station, files, logged)
            self.outputs["prices"] = StageOutput(refusals=refusals)
        self.log, self.outputs["signals"] = build_signals(self.station, read_frame(frame, self.station, time))

    def fit(self) -> StationCurves:
        curves, self.outputs["curves"] = fit_station(self.station, self.log)
        return curves

    def predict(self, curves: StationCurves) -> Forecast | None:
        forecast, self.outputs["scenarios"] = predict_station(self.station, self.log, curves)
        return forecast


def _tables(station: Station, outputs: Mapping[str, StageOutput]) -> dict[str, pl.DataFrame]:
    staging = Staging({"station": station.id, "recorded": datetime.now(UTC)})
    for stage, output in outputs.items():
        staging.add(stage, output)
    return staging.tables()


def _results(station: Station, outputs: Mapping[str, StageOutput]) -> Results:
    tables = _tables(station, outputs)
    return Results(tables, lambda name: tables[name].clone())
