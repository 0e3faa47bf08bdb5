"""A run: `plan` picks the stations that changed, `station` analyses each, and `run` commits them.

Only `station` and the drawing of pages import the heavy packages, so a run with nothing new does without.
"""

from pumpanalytics.pipeline.run import Run, open_run, run_workspace
from pumpanalytics.pipeline.types import RunSummary

__all__ = ["Run", "RunSummary", "open_run", "run_workspace"]
