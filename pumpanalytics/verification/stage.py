"""From a station's two periods to a verified saving."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from pumpanalytics.core.findings import Finding
from pumpanalytics.core.outputs import Rows, StageOutput
from pumpanalytics.curves.types import PeriodCurves, StationCurves
from pumpanalytics.scenarios.demand.period import replayed_period
from pumpanalytics.scenarios.types import Forecast, Prediction
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.attribution.validity_checks import (
    casts_doubt,
    displaced_gravity_flow,
    early_drives,
    rivals_of_saving,
    steady_readings,
)
from pumpanalytics.verification.baseline.selection import Baseline, NoSaving
from pumpanalytics.verification.events.drive_off import watch_drives
from pumpanalytics.verification.events.non_routine_events import Change, find_changes
from pumpanalytics.verification.interpretation import interpret
from pumpanalytics.verification.periods.boundary import ipmvp_option
from pumpanalytics.verification.savings.estimate import replay_former_control
from pumpanalytics.verification.savings.measuring import Evidence, measure
from pumpanalytics.verification.savings.verdict import judge
from pumpanalytics.verification.tables.audit_tables import audit_tables, model_summary, model_tables
from pumpanalytics.verification.tables.estimate import estimate_row
from pumpanalytics.verification.tables.exclusions import exclusion_rows
from pumpanalytics.verification.tables.history import history_output
from pumpanalytics.verification.tables.savings_tables import savings_summary
from pumpanalytics.verification.wording.assumptions import list_assumptions
from pumpanalytics.verification.wording.doubts import doubt_finding
from pumpanalytics.verification.wording.findings import baseline_finding, drive_off_finding
from pumpanalytics.verification.wording.method import describe_boundary
from pumpanalytics.verification.wording.replays import no_estimate
from pumpanalytics.verification.wording.verdict import describe_check, reason_for, refusal
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import EarlierRetrofit, Retrofit


def verify_station(
    station: Station,
    log: WholeLog,
    curves: StationCurves,
    forecast: Forecast | None,
    history: Sequence[Mapping[str, Any]] = (),
    found: Sequence[Finding] = (),
) -> StageOutput:
    """`history` is the station's earlier rows of `verification_history`, oldest first.

    `found` is what the earlier stages found. Some of that casts doubt on a saving.
    """
    outputs = []
    if station.retrofit:
        outputs += _verify(station, station.retrofit, log, curves, forecast, history, found)
    if station.earlier_retrofit:
        baseline = replayed_period(station, log)
        outputs.append(baseline.summary(_estimate, station, station.earlier_retrofit, curves.get("baseline")))
    if station.earlier_retrofit and not station.retrofit:
        outputs.append(_watch_drives(station, log, curves, station.system.has_storage))
    return StageOutput(
        {name: rows for output in outputs for name, rows in output.tables.items()},
        [finding for output in outputs for finding in output.findings],
        [assumption for output in outputs for assumption in output.assumptions],
        [refusal for output in outputs for refusal in output.refusals],
    )


def _verify(
    station: Station,
    retrofit: Retrofit,
    log: WholeLog,
    curves: StationCurves,
    forecast: Forecast | None,
    history: Sequence[Mapping[str, Any]],
    found: Sequence[Finding],
) -> list[StageOutput]:
    periods, evidence = split_periods(station, log), measure(station, retrofit, log)
    of_model, model, changes = periods["baseline"].kept(_review, evidence.baseline)
    summary = _summary(station, retrofit, log, evidence) | of_model
    outcome, unmeasured = evidence.outcome, _unmeasured(retrofit, log, evidence)
    storage = evidence.storage or station.system.has_storage
    outputs = [
        _basis(retrofit, log, evidence),
        StageOutput(model),
        _watch_drives(station, unmeasured, curves, storage),
    ]
    shifts = {change: baseline_finding(change, log.timezone) for change in changes}
    doubts = [*periods["baseline"].summary(early_drives, station), *steady_readings(periods, log)]
    if not isinstance(outcome, NoSaving):
        doubts += displaced_gravity_flow(retrofit, periods["baseline"], outcome)
    noticed = [doubt_finding(doubt, log.timezone) for doubt in doubts]
    outputs.append(StageOutput(findings=[*shifts.values(), *noticed]))
    if isinstance(outcome, NoSaving):
        refused = refusal(outcome, evidence.checks, retrofit)
        summary |= {"verdict": "insufficient_data", "reason": refused.reason}
        outputs.append(StageOutput({"verifications": [summary]}, refusals=[refused]))
        return [*outputs, history_output(summary, None, history, log.timezone)]
    savings, meaning = interpret(station, periods, curves, forecast, outcome, storage, len(unmeasured) > 0)
    doubting = [each for each in [*found, *noticed, *meaning.findings] if casts_doubt(each, outcome)]
    doubting = doubting or [shifts[change] for change in rivals_of_saving(changes, outcome)]
    judgement = judge(outcome, evidence.checks, doubting)
    summary |= {
        "verdict": judgement.verdict,
        "reason": reason_for(judgement, outcome),
        **savings_summary(savings),
    }
    verified = StageOutput(
        {"verifications": [summary]}, assumptions=list_assumptions(station, evidence, savings)
    )
    return [*outputs, meaning, verified, history_output(summary, outcome, history, log.timezone)]


def _review(baseline: Baseline | None) -> tuple[dict[str, Any], dict[str, Rows], list[Change]]:
    """All that is said of the model and needs no reporting day."""
    if baseline is None:
        return {}, {}, []
    return model_summary(baseline.chosen), model_tables(baseline), find_changes(baseline.chosen)


def _estimate(
    signals: Signals, station: Station, earlier: EarlierRetrofit, curves: PeriodCurves | None
) -> StageOutput:
    former = replay_former_control(station, earlier, signals, curves)
    row: dict[str, Any] = {"former_control": earlier.former_control}
    if isinstance(former, Prediction):
        return StageOutput(
            {"savings_estimates": [row | estimate_row(earlier, former, station.tariff.co2_kg_per_kwh)]}
        )
    refused = no_estimate(former)
    row |= {"status": "refused", "reason": refused.reason}
    return StageOutput({"savings_estimates": [row]}, refusals=[refused])


def _unmeasured(retrofit: Retrofit, log: WholeLog, evidence: Evidence) -> CleanLog:
    """The steps since the retrofit that no measurement covers."""
    if isinstance(evidence.outcome, NoSaving):
        return log.between(retrofit.reporting.first, None)
    last = retrofit.reporting.last
    return log.between(last + timedelta(1), None) if last else CleanLog([], log.traits, None)


def _watch_drives(station: Station, log: CleanLog, curves: StationCurves, storage: bool) -> StageOutput:
    """A drive left in manual matters even where its cost cannot be measured."""
    spells = watch_drives(station, log, curves.get("baseline"), storage)
    return StageOutput(findings=[drive_off_finding(spell, log.traits) for spell in spells])


def _summary(station: Station, retrofit: Retrofit, log: WholeLog, evidence: Evidence) -> dict[str, Any]:
    """The columns of `verifications` that need no measurement."""
    latest = evidence.after.duty.last_day[-1].item() if len(evidence.after) else None
    return {
        "days": len(evidence.after.by_day),
        "scenario": retrofit.scenario,
        "boundary": describe_boundary(station, retrofit, log),
        "ipmvp_option": ipmvp_option(station, retrofit, log),
        "baseline_first": retrofit.baseline.first,
        "baseline_last": retrofit.baseline.last,
        "baseline_days": len(evidence.before.by_day),
        "reporting_first": retrofit.reporting.first,
        "reporting_last": retrofit.reporting.last or latest,
        "reporting_open": retrofit.reporting.last is None,
    }


def _basis(retrofit: Retrofit, log: WholeLog, evidence: Evidence) -> StageOutput:
    """The days, the rules and the baseline, whether or not a saving came of them."""
    last_logged = log.days[-1]
    tables: dict[str, Rows] = {
        "verification_checks": [
            vars(check) | {"message": describe_check(check)} for check in evidence.checks
        ],
        "verification_exclusions": exclusion_rows(retrofit, evidence, last_logged),
    }
    if evidence.baseline is None:
        return StageOutput(tables)
    return StageOutput(tables | audit_tables(retrofit, evidence.baseline.chosen, evidence.after))
