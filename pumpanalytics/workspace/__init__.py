"""The TOML files of a workspace, as validated and immutable models."""

from pumpanalytics.workspace.folder import Workspace, open_workspace
from pumpanalytics.workspace.station import Station

__all__ = ["Station", "Workspace", "open_workspace"]
