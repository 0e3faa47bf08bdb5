"""The head that a station must give: its system curve, a setpoint, or the pressure that it gives today."""

from functools import partial

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Quantity
from pumpanalytics.curves.types import DRAWS, Drawdown, SystemFit
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.hydraulics import GRAVITY_M_S2
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.scenarios.demand.duty_bins import DutyBins, Groups, band
from pumpanalytics.scenarios.hydraulics.monte_carlo import monte_carlo_draws
from pumpanalytics.scenarios.hydraulics.sharing import RequiredHead
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.channels import Channel
from pumpanalytics.workspace.scenario import Scenario

_CONTROL_CURVES = ("held_pressure", "setpoint")  # what a control asks for; the network may need less
_ONE_FLOW = ("stopped_pressure", "static_head")  # between rest and that flow, the shape is assumed
_LINE_AS_CONSTANT = 0.41  # x is within 0.015 of 0.41 + 0.59 x², from 0.6 to 1.05
_RARE = 0.005  # of the time: a flow seen for less does not show what pressure is enough


@frozen
class Network:
    station: Station
    curves: tuple[SystemCurve, ...] = ()  # the best estimate, then its draws; none where it is unknown
    kept: tuple[Floats, Floats] | None = None  # flows, and the discharge head that the log shows is enough
    from_levels: bool = False  # the pipe's friction is then in the pumps' curves

    @classmethod
    def of(cls, station: Station, fit: SystemFit, kept: tuple[Floats, Floats] | None) -> "Network":
        if fit.curve is None or fit.source in _CONTROL_CURVES:
            return cls(station, kept=kept)
        draws = (fit.draws[index % len(fit.draws)] if fit.draws else fit.curve for index in range(DRAWS))
        curves = (fit.curve, *draws)
        if fit.drawdown and fit.source in _ONE_FLOW:
            errors = monte_carlo_draws(True).drawdown[:, 0]
            curves = tuple(map(partial(_with_linear_loss, fit.drawdown), curves, errors))
        return cls(station, curves, kept, fit.source == "levels")

    @property
    def curve(self) -> SystemCurve | None:
        return self.curves[0] if self.curves else None

    def system(self, bins: DutyBins, drawn: bool) -> RequiredHead | None:
        if not self.curves:
            return None
        terms = np.array(
            [(c.static_head_m, c.resistance) for c in (self.curves if drawn else self.curves[:1])]
        )
        return RequiredHead(terms[:, :1] + bins.lift_m, terms[:, 1:])

    def as_today(self, bins: DutyBins) -> RequiredHead | None:
        if self.kept is None:
            return None
        return RequiredHead((np.interp(bins.flow_m3h, *self.kept) - bins.suction_m)[None])

    def declared_enough(self, scenario: Scenario) -> Quantity | None:
        """For an option that lowers the pressure and holds none: what other scenarios say is enough."""
        if not (scenario.trim or scenario.replacement or scenario.traits.holds == "speed"):
            return None
        return self._setpoints[-1] if self._setpoints else None

    def least_declared(self, bins: DutyBins) -> RequiredHead | None:
        return self.holding(self._setpoints[0], bins) if self._setpoints else None

    def need(self, scenario: Scenario, bins: DutyBins, system: RequiredHead | None) -> RequiredHead | None:
        """The head that a scenario must meet."""
        if scenario.pressure_setpoint:
            return self.holding(scenario.pressure_setpoint, bins)
        if system is None and (enough := self.declared_enough(scenario)):
            return self.holding(enough, bins)
        return system or self.as_today(bins)

    def holding(self, setpoint: Quantity, bins: DutyBins) -> RequiredHead:
        """A setpoint is a reading of the discharge gauge, so its height and velocity head are added."""
        head_m = self.station.system.head_m(setpoint) + self._gauge_elevation_m
        return RequiredHead((head_m - bins.suction_m)[None], self._velocity_resistance)

    def gauge_m(self, discharge_head_m: float, flow_m3h: float) -> float:
        """What the discharge gauge reads at a head on the station's datum."""
        return discharge_head_m - self._gauge_elevation_m - self._velocity_resistance * flow_m3h**2

    @property
    def _setpoints(self) -> list[Quantity]:
        """The scenarios' pressures, rising."""
        declared = (scenario.pressure_setpoint for scenario in self.station.scenarios)
        return sorted(filter(None, declared), key=self.station.system.head_m)

    @property
    def _gauge(self) -> Channel | None:
        gauges = (channel for _, role, channel in self.station.all_channels() if role == "discharge_pressure")
        return next(gauges, None)

    @property
    def _gauge_elevation_m(self) -> float:
        return self._gauge.elevation_m if self._gauge else 0.0

    @property
    def _velocity_resistance(self) -> float:
        if not (self._gauge and self._gauge.diameter_m):
            return 0.0
        return 1 / (2 * GRAVITY_M_S2 * (900 * np.pi * self._gauge.diameter_m**2) ** 2)


def _with_linear_loss(drawdown: Drawdown, curve: SystemCurve, error: float) -> SystemCurve:
    """The parabola that follows a well's `B Q` over the flows at which a pump would be run."""
    share = float(np.clip(drawdown.linear_share + error * drawdown.share_sd, 0, 1))
    moved_m = min(_LINE_AS_CONSTANT * share * drawdown.depth_m, curve.resistance * drawdown.flow_m3h**2)
    return SystemCurve(curve.static_head_m + moved_m, curve.resistance - moved_m / drawdown.flow_m3h**2)


def kept_pressure(bins: DutyBins, head_m: Floats, regulated: bool) -> tuple[Floats, Floats] | None:
    """By flow, the discharge head that drives hold; or, at fixed speed, the lowest that the network gets."""
    if np.isnan(head_m).any():
        return None
    groups = Groups(band(bins.flow_m3h, 24), bins.hours)
    usual = groups.hours >= _RARE * groups.hours.sum()
    flows, heads = groups.mean(bins.flow_m3h)[usual], groups.mean(head_m + bins.suction_m)[usual]
    return flows, heads if regulated else floats(np.full(len(flows), heads.min()))
