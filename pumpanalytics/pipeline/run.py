"""A run from its lock to its commit. The command line and the flows both go through `Run`."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.pipeline.changes import Changes, write_changes
from pumpanalytics.pipeline.fetch import fetch_stations
from pumpanalytics.pipeline.pages import Pages, prepare_to_draw
from pumpanalytics.pipeline.plan import Plan, make_plan
from pumpanalytics.pipeline.stale import mark_stale
from pumpanalytics.pipeline.types import Job, Outcome, Progress, RunSummary, Watch, unwatched
from pumpanalytics.pipeline.workers import WorkerLost, Workers, usable_cores
from pumpanalytics.sources.files.file_series import overlooked_warnings
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.results.previous import export_history, take_over
from pumpanalytics.store.results.publishing import Drafts, open_drafts, publish_results
from pumpanalytics.store.results.records import RunRecord, StationRecord, Status
from pumpanalytics.version import __version__
from pumpanalytics.workspace import Workspace, open_workspace

_FEW_JOBS = 2  # threads do so few sooner than processes start


def run_workspace(
    root: Path | str,
    out_root: Path | str | None = None,
    station_ids: Sequence[str] | None = None,
    *,
    recompute: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RunSummary:
    """Analyse the stations that changed (or all, with `recompute`), store the results and draw the pages."""
    workspace = open_workspace(root)
    with open_run(
        workspace, out_root, station_ids, recompute=recompute, workers=workers, progress=progress
    ) as run:
        run.progress.begin("Analysing stations", len(run.plan.jobs))
        return run.commit(run.workers.each(run.analyse, run.plan.jobs))


@contextmanager
def open_run(
    workspace: Workspace,
    out_root: Path | str | None = None,
    station_ids: Sequence[str] | None = None,
    *,
    recompute: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    watch: Watch = unwatched,
) -> Iterator["Run"]:
    """Hold the output folder, fetch, and plan the run. Results and reports change only with `Run.commit`."""
    selected, progress = workspace.select(station_ids), progress or Progress()
    with open_drafts(output_folder(workspace, out_root), progress.waiting) as drafts:
        started, earlier = datetime.now(UTC), take_over(drafts.out)
        fetch = partial(fetch_stations, workspace, selected, drafts.out, progress)
        failed = watch("fetch", fetch) if workspace.settings.sources else {}
        sound = [station_id for station_id in selected if station_id not in failed]
        plan = make_plan(workspace, sound, {} if recompute else earlier, drafts, started)
        plan.decided += [Outcome(station_id, "failed", why) for station_id, why in failed.items()]
        if plan.jobs:
            export_history(drafts.out, drafts.history)
        removed = () if station_ids else tuple(sorted(earlier.keys() - workspace.station_files.keys()))
        for station_id in [*removed, *(selected if recompute else ())]:
            shutil.rmtree(drafts.out.cache(station_id), ignore_errors=True)
        count = min(workers or workspace.settings.run.workers or usable_cores(), len(selected))
        with closing(Workers(count, separate=count > 1 and len(plan.jobs) > _FEW_JOBS)) as pool:
            yield Run(workspace, drafts, started, earlier, removed, plan, pool, progress)


def output_folder(workspace: Workspace, out_root: Path | str | None) -> OutputFolder:
    return OutputFolder(Path(out_root).resolve() if out_root else workspace.root)


def analyse(job: Job, watch: Watch) -> Outcome:
    """The stages, imported only in the process that runs them."""
    from pumpanalytics.pipeline.station import analyse_station

    return analyse_station(job, watch)


@frozen
class Run:
    workspace: Workspace
    drafts: Drafts
    started: datetime
    earlier: dict[str, StationRecord]
    removed: tuple[str, ...]
    plan: Plan
    workers: Workers
    progress: Progress

    def analyse(self, job: Job, watch: Watch = unwatched) -> Outcome:
        """Have one of this machine's workers do a job."""
        try:
            return self.workers.call(analyse, job, watch)
        except WorkerLost as lost:
            return Outcome(job.station.id, "failed", lost.message, passing=True)
        finally:
            self.progress.advance()

    def commit(self, done: Iterable[Outcome]) -> RunSummary:
        """Store the jobs' outcomes and draw the pages, all as drafts, and then publish both."""
        drafts, settings = self.drafts, self.workspace.settings
        outcomes = sorted([*self.plan.decided, *done], key=lambda outcome: outcome.station_id)
        records, stale = mark_stale(
            [self._record(outcome) for outcome in outcomes],
            self.earlier,
            self.plan.stations,
            settings,
            self.started,
        )
        analysed = [outcome.station_id for outcome in outcomes if outcome.result == "analysed"]
        run = self._run_record(outcomes)
        changes = Changes(drafts, run, self.removed, analysed, records, stale)
        self.workers.call_beside(write_changes, changes, others=prepare_to_draw)

        kept = {key: record for key, record in self.earlier.items() if key not in self.removed}
        pages = Pages(drafts, settings, kept | {record.station: record for record in records})
        undrawn = pages.draw(self.workers, self.progress)
        warnings = [*publish_results(drafts), *pages.publish(), *undrawn.values()]
        warnings += [_on_restatement(outcome) for outcome in outcomes if outcome.restated_months]
        warnings += self.workspace.spelling_warnings(self.plan.stations)
        if self.plan.log_keys.keys() == self.workspace.station_files.keys():  # or another might read them
            warnings += overlooked_warnings(self.plan.logs, self.workspace.root)

        troubled = {outcome.station_id for outcome in outcomes if _status(outcome) != "ok"} | undrawn.keys()
        return RunSummary(
            run,
            drafts.out,
            tuple(records),
            frozenset(analysed),
            frozenset(troubled),
            self.removed,
            tuple(warnings),
        )

    def _record(self, outcome: Outcome) -> StationRecord:
        station_id, station = outcome.station_id, self.plan.stations.get(outcome.station_id)
        record = self.earlier.get(station_id) or StationRecord(station_id, station_id, "failed")
        name = (station.name or station_id) if station else record.name
        record = replace(record, name=name, run_id=self.drafts.run_id, lost_files=outcome.lost_files)
        if outcome.result == "failed":
            return replace(
                record, status="failed", message=outcome.message, files_key=None, analysis_key=None
            )
        # What was lost is tried again by every run: a file may only have been locked.
        files_key = self.plan.files_key(self.drafts.out, station_id) if _status(outcome) == "ok" else None
        if outcome.result == "unchanged":
            return replace(record, files_key=files_key)
        return replace(
            record,
            status="partial" if outcome.message else "ok",
            message=outcome.message,
            results_at=self.started,
            last_reading=outcome.last_reading,
            files_key=files_key,
            analysis_key=outcome.analysis_key,
        )

    def _run_record(self, outcomes: Sequence[Outcome]) -> RunRecord:
        results, statuses = [outcome.result for outcome in outcomes], set(map(_status, outcomes))
        status: Status = "failed" if "failed" in statuses else "partial" if "partial" in statuses else "ok"
        counts = [results.count(result) for result in ("analysed", "unchanged", "failed")]
        return RunRecord(self.drafts.run_id, self.started, datetime.now(UTC), __version__, status, *counts)


def _on_restatement(outcome: Outcome) -> str:
    return say(
        "The totals of {n:closed month|closed months} of '{station}' were restated. Its report says why.",
        n=outcome.restated_months,
        station=outcome.station_id,
    )


def _status(outcome: Outcome) -> Status:
    """What an outcome makes of the run. A refused analysis alone is no trouble."""
    if outcome.result == "failed":
        return "failed"
    return "partial" if outcome.lost_files or outcome.lost_stages else "ok"
