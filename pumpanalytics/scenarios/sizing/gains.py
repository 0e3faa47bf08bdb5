"""What speed control gains over throttling, in closed form: hydraulic power, over that at full flow."""

from math import sqrt

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.head_curve import HeadCurve


@frozen
class SpeedGain:
    """`(R (2 - d) - B)(1 - d) d` for a flow cut `d`, where `B = b Q1/H1` and `R = 1 - Hs/H1 - c Q1²/H1`."""

    rise: float  # B
    fall: float  # R

    @classmethod
    def along_system(cls, pump: HeadCurve, full_m3h: float, static_head_m: float) -> "SpeedGain":
        head_m = float(pump.head_m(full_m3h))
        return cls(pump.b * full_m3h / head_m, 1 - (static_head_m + pump.c * full_m3h**2) / head_m)

    @classmethod
    def at_constant_head(cls, pump: HeadCurve, full_m3h: float) -> "SpeedGain":
        """A system that is all static head."""
        return cls.along_system(pump, full_m3h, float(pump.head_m(full_m3h)))

    def at(self, flow_cut: Values) -> Floats:
        return floats((self.fall * (2 - flow_cut) - self.rise) * (1 - flow_cut) * flow_cut)

    @property
    def peak_cut(self) -> float:
        """`(R + D - sqrt(R² - R D + D²)) / 3R`, where `D = 2R - B`. It holds for `D > 0`.

        >>> round(SpeedGain(rise=0, fall=1).peak_cut, 3)
        0.423
        """
        r, d = self.fall, 2 * self.fall - self.rise
        return (r + d - sqrt(r * r - r * d + d * d)) / (3 * r)


def constant_flow_gain(full_head_m: float, static_head_m: float) -> float:
    """At a held flow the gain is the relative drop in head, which is at most `1 - Hs/H1`."""
    return 1 - static_head_m / full_head_m
