"""The one step of the build that pyproject.toml cannot state: bundling the script that draws the charts."""

from pathlib import Path

import vl_convert
from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithCharts(build_py):
    """Bundling takes seconds, which would otherwise fall on each machine's first run."""

    def run(self) -> None:
        super().run()
        root = Path() if self.editable_mode else Path(self.build_lib)
        (root / "pumpanalytics/reporting/formats/vega.js").write_bytes(
            vl_convert.javascript_bundle().encode()
        )


setup(cmdclass={"build_py": BuildWithCharts})
