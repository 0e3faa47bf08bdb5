"""The script that draws the charts. It is bundled when the package is built: see `setup.py`."""

from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.reporting.atomic_write import save
from pumpanalytics.reporting.file_names import ASSETS

NOTICES = "NOTICES.txt"  # the licences of what the script bundles, which must travel with it
_BANNER = (
    "/*! Vega, Vega-Lite and Vega-Embed, by the University of Washington Interactive Data Lab and "
    f"contributors (BSD-3-Clause), with D3 (ISC) and others. See {NOTICES}. */\n"
)
_BUNDLE = Path(__file__).with_name("vega.js")


@cache
def script_name() -> str:
    """Its path from the reports folder."""
    return f"{ASSETS}/vega-{version('vl-convert-python')}.js"


def write_assets(reports: Path) -> None:
    """Put the script and its licences beside the pages, unless they are there."""
    script, notices = reports / script_name(), reports / ASSETS / NOTICES
    if not (script.exists() and notices.exists()):
        save(notices, (files(__package__) / NOTICES).read_bytes())
        save(script, chart_script())


def chart_script() -> bytes:
    if _BUNDLE.exists():
        return _BANNER.encode() + _BUNDLE.read_bytes()
    import vl_convert  # a checkout that was never installed

    bundle = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
    with suppress(WorkspaceError):
        save(_BUNDLE, bundle)
    return _BANNER.encode() + bundle
