"""`pumpanalytics run`."""

import typer

from pumpanalytics.cli.arguments import OutPath, StationIds, WorkspacePath


def run(workspace: WorkspacePath, out: OutPath = None, station: StationIds = None) -> None:
    """Ingest, clean, fit, predict, verify, store and report."""
    from pumpanalytics.pipeline import run_workspace

    outcomes = run_workspace(workspace, out, station)
    for outcome in outcomes:
        typer.echo(f"{outcome.id}: {outcome.status}. {outcome.message or ''}")
    raise typer.Exit(int(any(outcome.status == "failed" or outcome.lost_files for outcome in outcomes)))
