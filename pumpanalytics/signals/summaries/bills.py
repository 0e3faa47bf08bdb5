"""The station's bills as rows: by month, and by demand charge."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from pumpanalytics.core.calendar import HOUR_US, midnight_us
from pumpanalytics.core.findings import Refusal
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.economics import wording
from pumpanalytics.economics.billing import Billing
from pumpanalytics.economics.demand import ALL_HOURS, RATCHET_MONTHS, MonthlyPeaks, billed_hours
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.tariff import DemandCharge, Tariff

Row = dict[str, Any]
_WHOLE_MONTH = 0.995  # a change of the clocks, or a few lost readings, is no gap worth a note


@frozen
class _Month:
    """What its own steps show. Its demand charges also depend on the months before."""

    first_day: date
    step_s: float
    coverage: float
    energy: Mapping[str, float]  # columns of `bills`
    peaks: Mapping[DemandCharge, Row]  # with what set each
    logged: int  # steps with a power,
    blurred: int  # steps that show no peak,
    sharp: int  # and steps with a power that do
    unpriced: tuple[float, datetime] | None  # the kWh that a series has no price for, and the first of them


def bill_output(station: Station, runs: Sequence[CleanLog]) -> StageOutput:
    """`runs` are the log's months, on the steps that they were logged in."""
    if not any(run.has_values("power_kw") for run in runs):
        return StageOutput()
    bills = _Bills(runs, station.tariff)
    charges = [demand.charge for demand in bills.demand]
    return StageOutput(
        {"bills": bills.bill_rows(), "demand_charges": bills.charge_rows()},
        assumptions=[wording.PUMPS_ALONE, *_on_the_step(bills.months, charges)] if charges else [],
        refusals=[
            Refusal("missing_price", text) for text in _on_prices(bills.months) if station.tariff.series
        ],
    )


def _months_of(signals: Signals, tariff: Tariff) -> tuple[list[_Month], MonthlyPeaks]:
    kw, blurred = signals.power_kw, signals.power_blurred
    billing = Billing(tariff, signals.local_time, signals.step_s, blurred)
    bill, logged_h, known = billing.bill(kw), billing.logged_hours(kw), ~np.isnan(kw)
    charges = [ALL_HOURS, *(demand.charge for demand in bill.demand)]
    peaks = {charge: _peak_rows(signals, billing, charge) for charge in charges}
    parts = ("unpriced_kwh", "energy_cost", "fixed_cost") if tariff.price_per_kwh is not None else ()
    months, bounds = [], [*billing.month_start.tolist(), len(signals)]
    for index, month in enumerate(billing.months):
        first, after = (each.astype("datetime64[D]").item() for each in (month, month + 1))
        hours = (midnight_us(after, signals.timezone) - midnight_us(first, signals.timezone)) / HOUR_US
        steps = slice(*bounds[index : index + 2])
        months.append(
            _Month(
                first,
                signals.step_s,
                coverage=float(np.minimum(logged_h[index] / hours, 1).round(12)),
                energy={part: float(getattr(bill, part)[index]) for part in ("energy_kwh", *parts)},
                peaks={charge: rows[index] for charge, rows in peaks.items()},
                logged=int(np.count_nonzero(known[steps])),
                blurred=int(np.count_nonzero(blurred[steps])),
                sharp=int(np.count_nonzero(known[steps] & ~blurred[steps])),
                unpriced=_unpriced(signals, billing, steps) if tariff.price_files else None,
            )
        )
    return months, billing.monthly_peaks(kw, billed_hours(tariff))


def _peak_rows(signals: Signals, billing: Billing, charge: DemandCharge) -> list[Row]:
    peaks, rows = billing.peaks(signals.power_kw, charge), []
    for kw, first in zip(
        peaks.kw.tolist(), billing.windows(charge).first_step[peaks.window].tolist(), strict=True
    ):
        row: Row = {"peak_kw": kw}
        if kw > 0:
            steps = slice(first, first + max(round(charge.window_s / signals.step_s), 1))
            flow = signals.flow_m3h[steps]
            row |= {
                "peak_at": signals.moment(first),
                "peak_pumps": ", ".join(p.id for p in signals.pumps if (p.running[steps] > 0).any()) or None,
                "peak_flow_m3h": float(np.nanmean(flow)) if is_logged(flow) else None,
            }
        rows.append(row)
    return rows


def _unpriced(signals: Signals, billing: Billing, steps: slice) -> tuple[float, datetime] | None:
    kw = signals.power_kw[steps]
    if not len(missing := np.flatnonzero(np.isnan(billing.prices[steps]) & (np.abs(kw) > 0))):
        return None
    return float(kw[missing].sum()) * signals.step_h, signals.moment(steps.start + int(missing[0]))


class _Bills:
    def __init__(self, runs: Sequence[CleanLog], tariff: Tariff) -> None:
        parts = [part for run in runs for part in run.by_part(_months_of, tariff)]
        peaks = MonthlyPeaks.joined([peaks for _, peaks in parts])
        self.months = [month for months, _ in parts for month in months]
        self.demand = list(peaks.bills(tariff))
        self._tariff = tariff
        self._billed = [index for index, month in enumerate(self.months) if month.coverage]
        self._numbers = peaks.months.astype(np.int64)

    def bill_rows(self) -> list[Row]:
        demand_cost = sum((demand.cost for demand in self.demand), np.zeros(len(self.months)))
        rows = []
        for index in self._billed:
            month = self.months[index]
            row: Row = {"month": month.first_day, "coverage": month.coverage, **month.energy}
            if self._tariff.price_per_kwh is not None:
                total = row["energy_cost"] + demand_cost[index] + row["fixed_cost"]
                row |= {"demand_cost": demand_cost[index], "total_cost": total}
            rows.append(row | month.peaks[ALL_HOURS] | {"note": wording.month_note(self._notes(index))})
        return rows

    def charge_rows(self) -> list[Row]:
        first_days = [*(month.first_day for month in self.months), None]  # -1 is no month
        return [
            {
                "month": first_days[index],
                **self.months[index].peaks[demand.charge],
                "charge": demand.charge.name,
                "billed_kw": demand.billed_kw[index],
                "ratchet_month": first_days[demand.ratchet_from[index]],
                "cost": demand.cost[index],
            }
            for index in self._billed
            for demand in self.demand
            if demand.share[index]
        ]

    def _notes(self, index: int) -> Iterator[str]:
        month, due = self.months[index], [demand for demand in self.demand if demand.share[index]]
        if month.coverage < _WHOLE_MONTH:
            yield wording.part_month(month.coverage)
        yield from _on_prices([month])
        if month.blurred and (self._tariff.bands or self._tariff.price_files):
            yield wording.HOURS_BLURRED
        yield from _on_the_step([month], [demand.charge for demand in due] or [ALL_HOURS])
        if not month.blurred and any(np.isnan(demand.peak_kw[index]) for demand in due):
            yield wording.HOURS_UNLOGGED
        if any(demand.charge.ratchet for demand in due):
            age = self._numbers[index] - self._numbers[self._billed]
            if ((age > 0) & (age <= RATCHET_MONTHS)).sum() < RATCHET_MONTHS:
                yield wording.RATCHET_UNSEEN


def _on_the_step(months: Sequence[_Month], charges: list[DemandCharge]) -> Iterator[str]:
    window_s = min(charge.window_s for charge in charges)
    if not any(month.sharp for month in months):
        yield wording.NO_PEAK
    elif blurred := sum(month.blurred for month in months):
        yield wording.partly_blurred(blurred / sum(month.logged for month in months))
    elif (step_s := max(month.step_s for month in months if month.logged)) > window_s:
        yield wording.coarse_log(step_s, window_s)


def _on_prices(months: Sequence[_Month]) -> Iterator[str]:
    if unpriced := [month.unpriced for month in months if month.unpriced]:
        yield wording.unpriced(sum(kwh for kwh, _ in unpriced), unpriced[0][1])
