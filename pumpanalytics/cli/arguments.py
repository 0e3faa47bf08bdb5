"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

WorkspacePath = Annotated[Path, typer.Argument(metavar="WORKSPACE", help="The folder that holds stations/.")]
OutPath = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where results and reports go. Default: the workspace."),
]
StationIds = Annotated[
    list[str] | None, typer.Option("--station", metavar="ID", help="Only this station. May be repeated.")
]
