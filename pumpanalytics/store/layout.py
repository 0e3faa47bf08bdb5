"""Where things lie in the output folder. Nothing in it records its own path, so it can be moved."""

from pathlib import Path

from pumpanalytics.core.frozen import frozen


@frozen
class OutputFolder:
    root: Path

    @property
    def published(self) -> Path:
        """The copy of the results that users open."""
        return self.root / "results.duckdb"

    @property
    def held_back(self) -> Path:
        """Where that copy goes while another program keeps it from being replaced."""
        return self.root / "results.new.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def results(self) -> Path:
        """The product's own copy, which no reader's lock can hold up."""
        return self.store / "results.duckdb"

    @property
    def drafts(self) -> Path:
        """What a run has made and not yet published. Whoever takes the lock empties it."""
        return self.store / "drafts"

    def readings(self, station_id: str) -> Path:
        return self.store / "readings" / station_id

    def cache(self, station_id: str) -> Path:
        """What its closed months gave. It may be deleted at any time."""
        return self.store / "cache" / station_id

    def error_log(self, station_id: str) -> Path:
        return self.store / "errors" / f"{station_id}.txt"

    def lock(self, name: str) -> Path:
        return self.store / "locks" / f"{name}.lock"

    def memo(self, name: str) -> Path:
        return self.store / f"{name}.json"
