"""How the station ran after the retrofit, hour by hour, on the days that count."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.verification.events.drive_off import Spell
from pumpanalytics.verification.periods.stints import Stints
from pumpanalytics.verification.periods.types import Days

_WORTH_REPORTING = 0.02  # of a spell's energy


@frozen
class Operation:
    """Arrays have one value a stint."""

    stints: Stints
    days: Days
    used_kw: Floats  # at the mains, less the declared adjustments; NaN outside the usable time
    spells: tuple[Spell, ...]

    @cached_property
    def drives_off(self) -> Floats:
        """How many drives were off."""
        count = np.zeros(len(self.stints))
        for spell in self.spells:
            count[spell.rows] += 1
        return count

    @cached_property
    def regulating(self) -> Bools:
        regulating: Bools = (self.drives_off == 0) & ~np.isnan(self.used_kw)
        return regulating

    @cached_property
    def steady(self) -> Bools:
        """A pump ran steadily, and the drives regulated."""
        return self.stints.steady & self.regulating

    @cached_property
    def drive_off_hours(self) -> Floats:
        """On each day."""
        return self.total(self.stints.running * (self.drives_off > 0))

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self.days.day, self.stints.day)

    def total(self, rate: Floats | Bools) -> Floats:
        """For each whole day, of a rate for each hour that is known in its usable time."""
        known = np.where(np.isnan(self.used_kw), 0, rate)
        return self._calendar.sum(known * self.stints.hours) / self.days.coverage

    def mean(self, values: Floats, among: Bools) -> Floats:
        return self._calendar.mean(values, among * self.stints.hours)

    def lost_kwh(self, spell: Spell, excess_kw: Floats) -> float:
        """Its share of the excess: drives that were off together share it equally."""
        rows = spell.rows
        coverage = Calendar(self.days.day, self.stints.day[rows]).repeat(self.days.coverage)
        return float(np.nansum(excess_kw[rows] / coverage / self.drives_off[rows] * self.stints.hours[rows]))

    def excess_over(self, expected_kwh: Floats) -> Floats:
        """Each day's energy beyond what is expected, as a power in its time with a drive off."""
        off_h = self.total(self.drives_off > 0)
        excess_kw = (self.days.routine_kwh - expected_kwh) / np.where(off_h > 0, off_h, np.nan)
        return self._calendar.repeat(excess_kw) + 0 * self.used_kw

    def off_plan(self, planned_kw: Floats) -> "Operation":
        """Without the spells in which the plan would have used as much."""

        def as_planned(spell: Spell) -> bool:
            planned, used = (
                kw[spell.rows] * self.stints.hours[spell.rows] for kw in (planned_kw, self.used_kw)
            )
            return bool(np.nansum(used - planned) < _WORTH_REPORTING * np.nansum(used + 0 * planned))

        return replace(self, spells=tuple(spell for spell in self.spells if not as_planned(spell)))


def operation_of(stints: Stints, days: Days, spells: list[Spell]) -> Operation:
    adjustment_kw = Calendar(days.day, stints.day).repeat(days.adjustment_kwh / days.duty.hours)
    used_kw = np.where(np.isnan(stints.flow_m3h), np.nan, stints.values["mains_kw"] - adjustment_kw)
    return Operation(stints, days, used_kw, tuple(spells))
