"""Hourly logs written from plain formulas, which share nothing with the demo's plants."""

import numpy as np

from pumpanalytics.verification.stage import verify_station
from tests.in_memory import from_arrays
from tests.verification.retrofits import FIRST_DAY, Verified, day, station


class Log:
    """Daily demand varies by about a tenth, and the power is `10 + 0.1 Q` kW unless it is given."""

    def __init__(self, baseline_days=90, days=180, seed=0):
        self.rng, self.baseline_days, self.days = np.random.default_rng(seed), baseline_days, days
        self.time = np.datetime64(FIRST_DAY, "h") + np.arange(24 * days)
        self.day = np.arange(24 * days) / 24
        self.after = self.day >= baseline_days
        self.flow = 200 * (1 + self.daily(0.1)) * (1 + 0.3 * np.sin(2 * np.pi * self.day))
        self.power = 10 + 0.1 * self.flow

    def daily(self, deviation):
        return np.repeat(self.rng.normal(0, deviation, self.days), 24)

    def station(self, retrofit=None, **keys):
        periods = {"baseline": [day(0), day(self.baseline_days - 1)], "reporting": [day(self.baseline_days)]}
        return station(periods | (retrofit or {}), pumps=[{"id": "P1"}], **keys)

    def verify(self, settings=None, found=(), **arrays):
        settings = settings or self.station()
        arrays = {"flow_m3h": self.flow, "power_kw": self.power} | arrays
        for name in ("flow_m3h", "power_kw"):
            arrays[name] = arrays[name] * self.rng.normal(1, 0.005, len(self.time))
        signals = from_arrays(self.time, settings, **arrays)
        return Verified(verify_station(settings, signals, {}, None, found=found))
