"""Where things lie in the output folder."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class OutputFolder:
    root: Path

    @property
    def published(self) -> Path:
        """The copy of the results that users open."""
        return self.root / "results.duckdb"

    @property
    def results(self) -> Path:
        """The product's own copy, which no reader's lock can hold up."""
        return self.root / "store" / "results.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    def readings(self, station_id: str) -> Path:
        return self.root / "store" / "readings" / station_id

    def staging(self, station_id: str) -> Path:
        return self.root / "store" / "staging" / station_id
