"""`pumpanalytics run`."""

import os
from typing import Annotated

import typer

from pumpanalytics.cli.arguments import OutPath, StationIds, WorkspacePath


def run(
    workspace: WorkspacePath,
    out: OutPath = None,
    station: StationIds = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Analyse the stations in which nothing has changed too.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stations at once. Default: one a core.")
    ] = None,
) -> None:
    """Ingest, clean, fit, predict, verify, store and report."""
    # Read when numpy loads. Its matrices are small here, and its threads would only take cores from stations.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from pumpanalytics.cli.terminal import TerminalProgress, show_summary
    from pumpanalytics.pipeline import run_workspace

    with TerminalProgress() as progress:
        summary = run_workspace(
            workspace, out, station, recompute=recompute, workers=workers, progress=progress
        )
    show_summary(summary)
    raise typer.Exit(summary.exit_status)
