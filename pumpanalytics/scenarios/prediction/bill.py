"""What a prediction means for the peak power, and for the parts of the bill that are not a price a kWh."""

from dataclasses import replace
from typing import Self

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.economics.typical_year import yearly_demand_cost, yearly_peaks_kw, yearly_tier_cost
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.scenarios.demand.series import Timing
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.saving import Prediction
from pumpanalytics.scenarios.prediction.simulation import Simulation, timing_for
from pumpanalytics.scenarios.storage.cost_search import HARDER_DAYS
from pumpanalytics.scenarios.storage.replay import TankRun

_SETS_A_PEAK = 0.01  # of the time: a way of running that is used for less is a rounding
_LONGER = 1.02  # times today's running: beyond it the pumps cannot keep to today's hours
_FEWEST_PARTS = 4  # of a log, whose scatter shows its luck
_HARD_MONTHS = 0.75  # in a bad year, the share of the months that have one of the harder days
_MOST_SCATTER = 1.05  # a peak that lies further above the modelled one was set by another way of running
_PEAK_ERROR = 0.02  # of a peak, at 90%: other months have other moments


@frozen
class YearlyCharges:
    """Of one load. The peak and its cost are NaN where the log cannot show them."""

    peak_kw: float  # the mean of the months' peaks
    demand_cost: float
    tier_cost: float
    timing_luck: float = 0.0  # the 90% half-width of what moving the pumping gains
    demand_allowance: float = 0.0  # the part of demand_cost that is for harder days than the logged ones
    demand_risk: float = 0.0  # what harder days still would add, if every month had one

    @classmethod
    def of(cls, model: StationModel, kw: Floats, kwh: float) -> Self:
        """`kw` gives the peaks, and `kwh` is its true energy."""
        billing, scale = model.billing, kwh / max(float(kw.sum()) * model.baseline.step_h, 1e-9)
        peak_kw = float(yearly_peaks_kw(billing, kw).mean())
        return cls(peak_kw, yearly_demand_cost(billing, kw), yearly_tier_cost(billing, scale * kw))

    @property
    def cost(self) -> float:
        return float(np.nan_to_num(self.demand_cost)) + self.tier_cost


@frozen
class PresentLoad:
    """In each usable step of the baseline."""

    modelled_kw: Floats
    kw: Floats  # as metered, where it is
    charges: YearlyCharges
    scatter: float  # the metered peak over the modelled one, since it is also the highest of many readings

    @classmethod
    def of(cls, model: StationModel) -> Self:
        duty = model.baseline
        if plan := model.plan(model.former):
            modelled_kw = _replayed_kw(model, plan.run)
        elif model.logged:
            modelled_kw = _load_kw(model, model.present, model.logged.timing)
        else:
            modelled_kw = _load_kw(model, model.present, timing_for(duty, model.former))
        kw = modelled_kw if model.metered_kw is None else model.metered_kw
        charges, scatter = YearlyCharges.of(model, kw, model.baseline_kwh), 1.0
        if duty.storage_m3 and charges.peak_kw > 0:
            scatter = charges.peak_kw / max(float(yearly_peaks_kw(model.billing, modelled_kw).mean()), 1e-9)
        return cls(modelled_kw, kw, charges, min(max(scatter, 1.0), _MOST_SCATTER))


def option_charges(prediction: Prediction, present: PresentLoad) -> YearlyCharges:
    model, plan = prediction.model, prediction.plan
    if plan:
        kw = _replayed_kw(model, plan.run) * (1 + prediction.rotation_loss)
    else:
        timing = timing_for(model.baseline, prediction.scenario)
        kw = _load_kw(model, prediction.run, timing) * (1 + prediction.rotation_loss)
        if not model.baseline.storage_m3:  # step by step, so that both loads have the same scatter
            kw = np.where(
                present.modelled_kw > 0, kw * present.kw / np.maximum(present.modelled_kw, 1e-9), present.kw
            )
    charges = YearlyCharges.of(model, present.scatter * kw, prediction.baseline_kwh - prediction.saved_kwh)
    charges = replace(charges, timing_luck=_luck_of_the_days(prediction, present))
    if not plan or not model.billing.tariff.demand:
        return charges
    # Settings that only just keep a pump out of the charged hours will not do so in every month.
    usual, harder, hardest = (
        yearly_demand_cost(model.billing, _replayed_kw(model, run))
        for run in (
            plan.run,
            *(plan.study.replay(plan.rule, demand=1 + share * HARDER_DAYS) for share in (0.5, 1)),
        )
    )
    expected = max(harder - usual, 0) / 2
    return replace(
        charges,
        demand_cost=charges.demand_cost + expected,
        demand_allowance=expected,
        demand_risk=max(max(harder, hardest) - usual - expected, 0),
    )


def _luck_of_the_days(prediction: Prediction, present: PresentLoad) -> float:
    """The 90% half-width of a year's gain from moving the pumping, since other weeks have other days.

    The variance counts twice: the settings were chosen on these same days.
    """
    duty = prediction.model.baseline
    if not prediction.scenario.traits.schedules or (kw := prediction.load_kw) is None:
        return 0.0
    gains = (present.kw - kw) * (duty.price - duty.price.mean()) * YEAR_H
    parts = [part.mean() for part in np.array_split(gains, max(int(prediction.days // 7), _FEWEST_PARTS))]
    return float(Z_90 * np.std(parts, ddof=1) * np.sqrt(2 / len(parts)))


def saved_charges(
    prediction: Prediction, today: YearlyCharges, then: YearlyCharges
) -> tuple[float, float, float]:
    """Expected, low and high. The option's charges are as uncertain as its energy."""
    used_kwh = max(prediction.baseline_kwh - prediction.saved_kwh, 1e-9)
    low, high = (
        (end - prediction.saved_kwh) / used_kwh
        for end in (prediction.saved_low_kwh, prediction.saved_high_kwh)
    )
    saved, luck = (
        today.cost - then.cost,
        then.timing_luck + _PEAK_ERROR * float(np.nan_to_num(then.demand_cost)),
    )
    return (
        saved,
        saved + low * then.cost - luck - _HARD_MONTHS * float(np.nan_to_num(then.demand_risk)),
        saved + high * then.cost + luck,
    )


def _replayed_kw(model: StationModel, run: TankRun) -> Floats:
    return floats(model.factor * run.kw + model.constant_kw)[run.replayer.series.step_of_row]


def _load_kw(model: StationModel, run: Simulation, timing: Timing) -> Floats:
    """With storage whose level is not replayed, pumps that need longer than today may run at any hour."""
    duty = model.baseline
    if not duty.storage_m3 or (model.logged and timing is model.logged.timing):
        return floats(model.factor * timing.per_step(run.input_kw[0]) + model.constant_kw)
    states = [run.site.input_kw((replace(r, share=1.0),)) * (r.share > _SETS_A_PEAK) for r in run.operation]
    covered = np.maximum(timing.per_step(np.ones(len(run.bins))), 1e-9)
    running_kw = timing.per_step(np.max(states, axis=0)[0]) / covered
    longer = timing.per_step(1.0 * (run.running_share[0] > _LONGER * run.bins.evenness)) > 0
    return floats(model.factor * running_kw * np.where(longer, 1, duty.pumping) + model.constant_kw)
