"""The curves of a station's pumps in one period."""

from dataclasses import replace

import numpy as np

from pumpanalytics.curves.fitting.uncertainty import MeterErrors
from pumpanalytics.curves.nameplate import drivetrain_of, is_physical, read_nameplate, slowdown_exponent
from pumpanalytics.curves.pumps.equal_pumps import kinds_of
from pumpanalytics.curves.pumps.estimate import PumpEstimate, pump_draws, with_meter_errors
from pumpanalytics.curves.pumps.guesses import first_guesses
from pumpanalytics.curves.pumps.head import fit_heads
from pumpanalytics.curves.pumps.power import fit_powers
from pumpanalytics.curves.pumps.priors import Guess
from pumpanalytics.curves.samples.sharing import (
    apportioned,
    head_equations,
    power_equations,
    share_flows,
    steps_off_the_curves,
)
from pumpanalytics.curves.samples.steady import SteadySample
from pumpanalytics.curves.types import PowerBasis, PumpFit, Status
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.pump import PumpSettings


def fit_pumps(station: Station, log: CleanLog, sample: SteadySample) -> list[PumpEstimate]:
    """An estimate for each pump, in the station's order."""
    signals, driven = log.traits, [pump.id in log.driven for pump in station.pumps]
    density, in_series = station.system.density_kg_m3, station.system.arrangement == "series"
    net = signals.head_basis == "levels"
    nameplates = [read_nameplate(settings, density) for settings in station.pumps]
    of_head = head_equations(sample, in_series)
    guesses = [
        guess.with_pump(replace(guess.pump, slowdown_exponent=slowdown_exponent(settings)))
        for guess, settings in zip(
            first_guesses(sample, of_head, nameplates, in_series, net, density), station.pumps, strict=True
        )
    ]
    heads = fit_heads(sample, of_head, guesses, kinds_of(station.pumps), net)
    flow_m3h = share_flows(sample, [head.curve for head in heads]).flow_m3h
    of_power = power_equations(sample, flow_m3h)
    astray = steps_off_the_curves(sample, of_head, [head.curve for head in heads], flow_m3h)
    of_power = of_power.take(~astray[of_power.column])
    drivetrains = list(map(_drivetrain, station.pumps, driven, guesses, apportioned(of_power, flow_m3h)))
    metered = [
        Drivetrain(drivetrain.motor) if pump.power_after_drive else drivetrain
        for drivetrain, pump in zip(drivetrains, signals.pumps, strict=True)
    ]
    powers = fit_powers(sample, of_power, flow_m3h, guesses, heads, metered)

    estimates = []
    for index, settings in enumerate(station.pumps):
        guess, errors = guesses[index], MeterErrors.of(station, signals, settings.channels)
        head, power = with_meter_errors(heads[index].head, powers[index].power, errors)
        unjudged = PumpEstimate(
            PumpFit(settings.id, "no_data"),
            powers[index].pump,
            head,
            power,
            drivetrains[index],
            metered[index],
            guess.nameplate,
            heads[index].verdict,
            net_of_friction=net,
            mismatch=guess.mismatch,
            twins=tuple(
                other.id
                for other, fit in zip(station.pumps, heads, strict=True)
                if other is not settings and fit.lead is not None and fit.lead == heads[index].lead
            ),
        )
        estimates.append(_with_status(unjudged))
    return estimates


def _drivetrain(settings: PumpSettings, driven: bool, guess: Guess, input_kw: Floats) -> Drivetrain:
    input_kw = input_kw[np.isfinite(input_kw)]
    greatest_kw = float(guess.pump.shaft_kw(guess.pump.best_point[0]))
    if len(input_kw) and not (guess.nameplate and guess.nameplate.has_power):
        greatest_kw = 0.92 * float(np.quantile(input_kw, 0.99))
    return drivetrain_of(settings, greatest_kw, driven)


def _with_status(estimate: PumpEstimate) -> PumpEstimate:
    verdict, nameplate = estimate.verdict, estimate.nameplate
    if verdict is None:
        return estimate
    has_curve = (
        verdict.obstacle is None or verdict.shown_by_twins or (nameplate is not None and not verdict.strays)
    )
    basis = _power_basis(estimate)
    if has_curve and not is_physical(estimate.pump):
        if basis == "logged":
            verdict, has_curve = replace(verdict, obstacle="impossible"), False
        else:
            estimate = _with_plausible_power(estimate)

    status: Status = "anchored" if verdict.obstacle else "fitted"
    if not has_curve:
        status = "no_data" if verdict.obstacle == "no_head" else "unidentifiable"
    fit = replace(
        estimate.fit,
        status=status,
        pump=estimate.pump if has_curve else None,
        drivetrain=estimate.drivetrain,
        draws=pump_draws(estimate.pump, estimate.head, estimate.power, verdict.observed_m3h)
        if has_curve
        else (),
        observed_m3h=verdict.observed_m3h,
        observed_speed=verdict.observed_speed,
        power_basis=basis,
    )
    return replace(estimate, fit=fit, verdict=verdict)


def _power_basis(estimate: PumpEstimate) -> PowerBasis:
    if estimate.power.error is not None:
        return "logged"
    return "declared" if estimate.nameplate and estimate.nameplate.has_power else "typical"


def _with_plausible_power(estimate: PumpEstimate) -> PumpEstimate:
    """An unlogged power curve that is too low for the fitted head, raised to a good pump's."""
    ratio = estimate.pump.best_point[1] / 0.85
    curve = estimate.power.curve
    curve = replace(curve, reported=ratio * curve.reported, likeliest=ratio * curve.likeliest)
    pump = replace(estimate.pump, power=estimate.power.form.curve(curve.reported))
    return replace(estimate, pump=pump, power=replace(estimate.power, curve=curve))
