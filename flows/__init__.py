"""Prefect flows that run the pipeline unattended: `nightly`, `backfill` and `monthly_statement`."""

import os

# Prefect reads these when it is imported.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY"] = "false"

from .definitions import backfill, monthly_statement, nightly
from .log_filter import hide_explained_tracebacks

hide_explained_tracebacks()

__all__ = ["backfill", "monthly_statement", "nightly"]
