"""One station through the stages:

files -> ingest -> reading store -> signals -> curves -> scenarios -> verification -> staged results
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from polars.exceptions import PanicException

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.findings import Finding, Refusal
from pumpanalytics.core.outputs import StageOutput, rows_as_dicts
from pumpanalytics.core.text import join, say, without_repeats
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.pipeline.faults import explain, stops_the_run
from pumpanalytics.pipeline.months import KeptMonths
from pumpanalytics.pipeline.plan import key_of
from pumpanalytics.pipeline.restatements import Causes, month_rows
from pumpanalytics.pipeline.types import Job, Outcome, Watch
from pumpanalytics.scenarios.stage import predict_station, study_without_logs
from pumpanalytics.signals.cleaned.log import WholeLog
from pumpanalytics.signals.stage import join_months
from pumpanalytics.store.cache import Cache
from pumpanalytics.store.locks import station_lock
from pumpanalytics.store.readings.intake import Intake, ingest_logs
from pumpanalytics.store.readings.prices import ingest_prices
from pumpanalytics.store.results.staging import Staging, read_history
from pumpanalytics.verification.stage import verify_station
from pumpanalytics.version import __version__
from pumpanalytics.workspace import Station

T = TypeVar("T")


def analyse_station(job: Job, watch: Watch) -> Outcome:
    """Raises only what must stop the whole run."""
    stages = _Stages(job, watch)
    try:
        _check_worker(job)
        with station_lock(job.drafts.out, job.station.id):
            job.drafts.out.error_log(job.station.id).unlink(missing_ok=True)
            studied = job.station.profile and not job.station.logs
            return _study(job, stages) if studied else _analyse(job, stages)
    except (Exception, PanicException) as error:
        if stops_the_run(error):
            raise
        return Outcome(job.station.id, "failed", stages.explain(error), passing=_is_passing(error))


def _analyse(job: Job, stages: "_Stages") -> Outcome:
    station, store = job.station, job.drafts.out.readings(job.station.id)

    intake = stages.needed("ingest", lambda: _with_output(ingest_logs(station, job.root, store)))
    station, prices_digest = _with_prices(job, stages)
    key = key_of(job.version, job.settings, intake.digest + prices_digest)
    outcome = Outcome(station.id, "unchanged", analysis_key=key, lost_files=intake.lost_files)
    if key == job.known_key:
        return outcome
    stages.stamp(inputs_sha256=_inputs_sha256(intake))

    months = KeptMonths(job, station, intake.store, Cache(job.drafts.out.cache(station.id)))
    loads = [stages.needed("readings", months.read)]  # as large as the signals, so it is handed over
    causes = Causes(job, stages.input_files)

    def build_signals() -> tuple[tuple[WholeLog, int], StageOutput]:
        log, output = join_months(station, months.clean(loads.pop()), months)
        rows = month_rows(output.tables, months.open_since, causes)
        restated = sum(row["change"] != "closed" for row in rows)
        return (log, restated), replace(output, tables={**output.tables, "month_history": rows})

    log, restated = stages.needed("signals", build_signals)
    outcome = replace(outcome, last_reading=months.last_reading, restated_months=restated)

    curves = stages.optional("curves", partial(fit_station, station, log))
    forecast = curves and stages.optional("scenarios", partial(predict_station, station, log, curves))
    history = read_history(job.drafts.history, "verification_history", station.id) if station.retrofit else []
    verify = partial(verify_station, station, log, curves or {}, forecast or None, history, stages.findings)
    stages.optional("verification", lambda: (None, verify()))
    months.save()
    return stages.finish(outcome)


def _study(job: Job, stages: "_Stages") -> Outcome:
    station, _ = _with_prices(job, stages)
    stages.needed("scenarios", lambda: (None, study_without_logs(station)))
    return stages.finish(Outcome(job.station.id, "analysed"))


def _with_prices(job: Job, stages: "_Stages") -> tuple[Station, str]:
    if (files := job.station.tariff.price_files) is None:
        return job.station, ""
    store = job.drafts.out.readings(job.station.id)
    return stages.needed("prices", partial(ingest_prices, job.station, files, job.root, store))


class _Stages:
    """Runs a station's stages, and gathers what they hand over to be stored."""

    def __init__(self, job: Job, watch: Watch) -> None:
        self._job, self._watch = job, watch
        self._staging = Staging(
            {"station": job.station.id, "run_id": job.drafts.run_id, "recorded": job.started}
        )
        self.stamp(version=job.version, settings_sha256=hashlib.sha256(job.settings.encode()).hexdigest())
        self._refusals: list[Refusal] = []
        self.findings: list[Finding] = []
        self.input_files: list[Mapping[str, Any]] = []  # the logs and the price files
        self._stage = "ingest"

    def stamp(self, **columns: object) -> None:
        """Fill these columns of the audit trail in the rows of the stages to come."""
        self._staging.stamp.update(columns)

    def needed(self, stage: str, work: Callable[[], tuple[T, StageOutput]]) -> T:
        """A stage without which the station fails, and keeps its earlier results."""
        self._stage = stage
        value, output = self._watch(stage, work)
        self._keep(stage, output)
        return value

    def optional(self, stage: str, work: Callable[[], tuple[T, StageOutput]]) -> T | None:
        """A stage whose fault costs only its own results."""
        try:
            return self.needed(stage, work)
        except (Exception, PanicException) as error:
            if stops_the_run(error) or _is_passing(error) or isinstance(error, StationError):
                raise
            self._keep(stage, StageOutput(refusals=[Refusal("internal_error", self.explain(error))]))
            return None

    def finish(self, outcome: Outcome) -> Outcome:
        self._stage = "store"
        reasons = without_repeats(refusal.reason for refusal in self._refusals)
        message = join(reasons) if reasons else None
        self._staging.add_phrases([message])
        self._staging.add_tables([("station_settings", [_settings_row(self._job)])])
        self._staging.write(self._job.drafts.staged(outcome.station_id))
        if lost := sum(refusal.code == "internal_error" for refusal in self._refusals):
            outcome = replace(outcome, lost_stages=lost, analysis_key=None)
        return replace(outcome, result="analysed", message=message)

    def explain(self, error: BaseException) -> str:
        return explain(self._job.drafts.out, self._job.station.id, self._stage, error)

    def _keep(self, stage: str, output: StageOutput) -> None:
        self._staging.add(stage, output)
        self._refusals += output.refusals
        self.findings += output.findings
        self.input_files += rows_as_dicts(output.tables.get("input_files", ()))


def _with_output(intake: Intake) -> tuple[Intake, StageOutput]:
    return intake, intake.output


def _is_passing(error: BaseException) -> bool:
    return isinstance(error, OSError | MemoryError)


def _check_worker(job: Job) -> None:
    if job.version != __version__:
        raise StationError(
            say(
                "A worker has pumpanalytics {own}, and the run has {wanted}. Install the same on both.",
                own=__version__,
                wanted=job.version,
            )
        )
    if not (job.root.is_dir() and job.drafts.folder.is_dir()):
        raise StationError(
            say(
                "A worker cannot see {workspace} and {out}. Mount them at the same paths on every machine.",
                workspace=job.root,
                out=job.drafts.out.root,
            )
        )


def _settings_row(job: Job) -> dict[str, object]:
    return {
        "timezone": job.station.timezone,
        "currency": job.station.tariff.currency,
        "simulated": job.station.simulated,
        "settings": job.settings,
    }


def _inputs_sha256(intake: Intake) -> str:
    files = rows_as_dicts(intake.output.tables.get("input_files", ()))
    hashes = sorted(file["sha256"] for file in files if file["status"] not in ("unreadable", "taken_back"))
    return hashlib.sha256("\n".join(hashes).encode()).hexdigest()
