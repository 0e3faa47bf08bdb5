"""The time value of money. Yearly sums fall at the end of each year, in today's prices."""

import numpy as np

from pumpanalytics.core.frozen import frozen

_SENSIBLE_RATES = (-0.9, 1000.0)  # a rate of return beyond these says nothing


@frozen
class Outlay:
    """What an option costs beside its energy, over changing nothing."""

    investment: float = 0.0  # purchase and installation
    yearly: float = 0.0  # operation and maintenance
    disposal: float = 0.0  # at the end


@frozen
class Discounting:
    rate: float
    years: int

    def life_cycle_cost(self, outlay: Outlay, yearly_energy_cost: float) -> float:
        """`I + Σ (E + M) / (1 + r)^t + D / (1 + r)^n`.

        >>> round(Discounting(0.05, 10).life_cycle_cost(Outlay(5000, 100, 1000), 900))
        13336
        """
        annuity = sum((1 + self.rate) ** -year for year in range(1, self.years + 1))
        disposal = outlay.disposal * (1 + self.rate) ** -self.years
        return outlay.investment + (yearly_energy_cost + outlay.yearly) * annuity + disposal

    def npv(self, outlay: Outlay, yearly_saving: float) -> float:
        return -self.life_cycle_cost(outlay, -yearly_saving)

    def irr(self, outlay: Outlay, yearly_saving: float) -> float | None:
        """The highest rate at which the net present value is zero; None where there is none.

        The cash flows are a polynomial in `1 + r`. NumPy finds its roots with no bracket, and importing
        `scipy.optimize` would add 0.3 s to every cold run.
        """
        flows = np.r_[-outlay.investment, np.full(self.years, yearly_saving - outlay.yearly)]
        flows[-1] -= outlay.disposal
        roots = np.roots(flows)
        rate = float(max(roots.real[roots.imag == 0], default=0.0)) - 1
        return rate if outlay.investment > 0 and _SENSIBLE_RATES[0] < rate < _SENSIBLE_RATES[1] else None


def payback_years(outlay: Outlay | None, yearly_saving: float) -> float | None:
    """Undiscounted. None where it never pays back, or the outlay is not known."""
    if outlay is None or not yearly_saving > outlay.yearly:
        return None
    return outlay.investment / (yearly_saving - outlay.yearly)


def payback_columns(outlay: Outlay | None, saving: float, low: float, high: float) -> dict[str, float | None]:
    """A payback and its interval, from a yearly saving and its interval, as every table names them.

    >>> payback_columns(Outlay(1000, yearly=100), 300, 50, 600)
    {'payback_years': 5.0, 'payback_low_years': 2.0, 'payback_high_years': None}
    """
    savings = {"payback_years": saving, "payback_low_years": high, "payback_high_years": low}
    return {column: payback_years(outlay, saved) for column, saved in savings.items()}
