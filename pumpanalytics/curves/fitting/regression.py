"""Robust linear regression on cells of readings, with errors that come from whole blocks of time.

Readings are averaged in cells before they are fitted. That takes the noise out of the flow, which would
flatten the curve, and gives a seldom-visited flow a say beside the usual one.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import MAD_TO_SD, robust_sd
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Values, floats

BLOCKS = 24
_FOLDS = 4
_TUKEY_LIMIT = 4.685  # standard deviations; 95% efficient on normal noise
_LEAST_NOISE = 0.001  # relative, of one reading
_UNREPEATED_NOISE = 0.006  # likewise, where too few readings are repeated to show it
_ROWS_FOR_OWN_NOISE = 6
_LEAST_MISFIT = 0.002  # relative: no real pump follows a polynomial more closely
_CELL_SDS = np.geomspace(_LEAST_MISFIT, 0.05, 15)[:, None]  # what a sound cell may be off by, beside noise
_STRETCH = 0.04  # of a curve
_CELL_PASSES = 4
_GREATEST_DRIFT = 0.2  # beyond it, a block is a fault rather than a worn pump
_ROWS_TO_DRIFT = 20
_MOST_COUNTED = 100_000  # keys within this range are counted, which is quicker than sorting them


def group_medians(values: Floats, group: Ints) -> Floats:
    """The median of each group; groups are numbered from 0 with none empty."""
    counts = np.bincount(group)
    if len(counts) == 1:
        return floats(np.median(values, keepdims=True))
    starts = np.cumsum(counts) - counts
    ordered = values[np.argsort(group + np.arctan(values) / 4)]  # one sort, by group and then by value
    return floats((ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2)


def renumbered(keys: Ints) -> Ints:
    """The same groups, numbered from 0."""
    if not len(keys) or np.ptp(keys) > _MOST_COUNTED:
        return np.unique(keys, return_inverse=True)[1].astype(np.int64)
    keys = keys - keys.min()
    numbers: Ints = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
    return numbers


def _tukey(deviations: Floats) -> Floats:
    return floats(np.maximum(1 - (deviations / _TUKEY_LIMIT) ** 2, 0) ** 2)


@frozen
class Sample:
    design: Floats  # a row a coefficient, a column a reading
    target: Floats
    cell: Ints  # numbered from 0, with none empty
    family: Ints  # likewise; readings of one family are equally noisy, and a cell lies in one family
    block: Ints  # of time, below BLOCKS
    drift: Values = 0.0  # relative: what `levelled` took out of each target

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.cell)

    @cached_property
    def cell_family(self) -> Ints:
        family = np.zeros(len(self.counts), dtype=np.int64)
        family[self.cell] = self.family
        return family

    @cached_property
    def scale(self) -> Floats:
        """The size of each cell's target, so that errors are relative."""
        size = np.bincount(self.cell, np.abs(self.target)) / self.counts
        return floats(np.maximum(size, max(0.3 * size.max(), 1e-9)))

    def residual(self, coefficients: Floats) -> Floats:
        return floats((self.target - np.einsum("p,pn->n", coefficients, self.design)) / self.scale[self.cell])

    def levelled(self, coefficients: Floats) -> "Sample":
        """With each block moved to the mean level, so that a pump which wears still shows one shape."""
        residual = self.residual(coefficients)
        group = renumbered(self.family * BLOCKS + self.block)
        offsets = group_medians(residual, group)
        told = ((np.abs(offsets) < _GREATEST_DRIFT) & (np.bincount(group) >= _ROWS_TO_DRIFT))[group]
        mean = np.bincount(self.family, told * offsets[group]) / np.maximum(np.bincount(self.family, told), 1)
        drift = told * (offsets[group] - mean[self.family])
        return replace(self, target=self.target - drift * self.scale[self.cell], drift=drift)


@frozen
class Prior:
    """The coefficients are `mean + free u + held v`, with `u` and `v` standard normal.

    The fit estimates `u`. It leaves `v` at zero, but counts it in the error.
    """

    mean: Floats
    free: Floats
    held: Floats


@frozen
class Screening:
    """How far each reading is believed, and how noisy those of each cell are."""

    weight: Floats
    noise: Floats

    @classmethod
    def of(cls, sample: Sample, coefficients: Floats) -> "Screening":
        residual = sample.residual(coefficients)
        deviation = np.abs(residual - group_medians(residual, sample.cell)[sample.cell])
        crowded = sample.counts[sample.cell] > 2
        pooled = robust_sd(deviation[crowded] if crowded.any() else deviation)
        by_family = MAD_TO_SD * group_medians(deviation, sample.family)
        least = max(pooled / 2, _LEAST_NOISE if crowded.mean() > 0.5 else _UNREPEATED_NOISE)
        # Where a curve is steep, the flow's noise scatters its readings more.
        by_cell = MAD_TO_SD * group_medians(deviation, sample.cell) * (sample.counts >= _ROWS_FOR_OWN_NOISE)
        noise = np.maximum(np.maximum(by_family, least)[sample.cell_family], by_cell)
        return cls(_tukey(deviation / noise[sample.cell]) + 1e-9, noise)


class Regression:
    def __init__(self, sample: Sample, prior: Prior, screening: Screening) -> None:
        self.sample, self.prior, self.screening = sample, prior, screening
        self.counts = np.bincount(sample.cell, screening.weight)
        self._design = np.array([self.cell_means(row) for row in sample.design]).T / sample.scale[:, None]
        self._target = self.cell_means(sample.target) / sample.scale
        self._sampling = screening.noise**2 / np.maximum(self.counts, 1)
        self._weigh_cells()

    @classmethod
    def fit(
        cls, sample: Sample, prior: Prior, start: Floats | None = None, level: bool = False
    ) -> "Regression":
        """Readings are screened, and if asked levelled, against `start` or else against a first fit."""
        if start is None:
            start = cls(sample, prior, Screening.of(sample, prior.mean)).coefficients
        sample = sample.levelled(start) if level else sample
        return cls(sample, prior, Screening.of(sample, start))

    def cell_means(self, values: Floats) -> Floats:
        return floats(np.bincount(self.sample.cell, values * self.screening.weight) / self.counts)

    def _weigh_cells(self) -> None:
        # A sparse cell is more often an oddity than a duty, so its misfit is allowed to be larger.
        rarity = np.sqrt(self.counts.mean() / np.maximum(self.counts, 1e-9))
        misfit = np.full(len(self.counts), 0.02)
        self.trust = np.ones(len(self.counts))
        for index in range(_CELL_PASSES + 1):
            self._weight = self.trust / (self._sampling + misfit**2 * rarity)
            self._gain = self._gain_for(self._weight)
            self.coefficients = self.prior.mean + self._gain @ (self._target - self._design @ self.prior.mean)
            self._left = self._target - self._design @ self.coefficients
            if index < _CELL_PASSES:
                errors = self._cell_errors
                by_family = MAD_TO_SD * group_medians(np.abs(errors), self.sample.cell_family)
                misfit = np.maximum(by_family, max(robust_sd(errors), _LEAST_MISFIT))
                misfit = misfit[self.sample.cell_family]
                # Cauchy's weight never reaches zero, so the far end of a curve is doubted but not dropped.
                self.trust = 1 / (1 + self._left**2 / (9 * (self._sampling + misfit**2)))

    @property
    def _leverage(self) -> Floats:
        return floats(np.einsum("cp,pc->c", self._design, self._gain))

    @property
    def _cell_errors(self) -> Floats:
        """A supple curve leaves small residuals, whatever the cells' errors."""
        return floats(self._left / np.sqrt(np.maximum(1 - self._leverage, 0.01)))

    def _information(self, weight: Floats) -> Floats:
        reduced = self._design @ self.prior.free
        return floats(np.eye(reduced.shape[1]) + (reduced.T * weight) @ reduced)

    def _gain_for(self, weight: Floats) -> Floats:
        """The matrix that turns the cells' residuals into a change of the coefficients."""
        weighted = (self._design @ self.prior.free).T * weight
        return floats(self.prior.free @ np.linalg.solve(self._information(weight), weighted))

    @cached_property
    def covariance(self) -> Floats:
        """What the cells and the prior leave open, if cells err independently."""
        free = self.prior.free
        return floats(free @ np.linalg.solve(self._information(self._weight), free.T))

    @cached_property
    def _residual(self) -> Floats:
        return self.sample.residual(self.coefficients)

    def _by_cell_and(self, group: Ints, size: int, values: Floats) -> Floats:
        cells = len(self.counts)
        sums = np.bincount(self.sample.cell * size + group, values, cells * size)
        return np.asarray(sums, dtype=np.float64).reshape(cells, size)

    def errors(self, rough: bool = False) -> tuple[Floats, Floats]:
        """The coefficients' errors as two sets of columns, each to be scaled by a standard normal number.

        The first has a column for each block of time: what that block pulls the fit by (a wild cluster
        bootstrap). The second is the rest: cells seen in few blocks, lack of fit, and the prior.
        `rough`: the true curve may itself stray from the model by as much as the lack of fit.
        """
        sample, weight = self.sample, self.screening.weight
        centred = (self._residual - self._left[sample.cell]) * weight
        pull = self._by_cell_and(sample.block, BLOCKS, centred) / self.counts[:, None]
        shares = self._by_cell_and(sample.block, BLOCKS, weight) / self.counts[:, None]
        blocks = np.count_nonzero(shares.sum(axis=0))
        widening = np.sqrt(blocks / max(blocks - 2.7, 1))  # near Student's t over z, with Bessel's correction
        variance = self._sampling * (shares**2).sum(axis=1)
        leverage = self._leverage
        excess = self._left**2 - (1 - leverage) * (variance + (pull**2).sum(axis=1))
        lack_of_fit = max(self._weight @ excess / max(self._weight @ (1 - leverage), self._weight.mean()), 0)
        unseen = np.sqrt(variance + lack_of_fit)
        rest = [self._gain * unseen, self.error_from(self.prior.free), self.error_from(self.prior.held)]
        if rough:
            # Noise alone gives an excess of about this size.
            by_chance = np.sqrt(2) * np.linalg.norm(self._weight * self._sampling) / self._weight.sum()
            rest.append(np.sqrt(max(lack_of_fit - by_chance, 0)) * self.coefficients[:, None])
        by_family = np.bincount(
            sample.family * BLOCKS + sample.block,
            sample.drift / np.bincount(sample.family)[sample.family],
            (sample.family.max() + 1) * BLOCKS,
        )
        pull += by_family.reshape(-1, BLOCKS)[sample.cell_family]
        return widening * self._gain @ pull, np.hstack(rest)

    def error_from(self, departures: Floats) -> Floats:
        """What the fit would miss of these departures of the true coefficients from the prior's mean."""
        return floats(departures - self._gain @ (self._design @ departures))

    @property
    def misses(self) -> Floats:
        """How far the fit misses each cell, relative, where the noise of its readings cannot explain it."""
        return floats(np.abs(self._left) * (self._left**2 > 4 * self._sampling))

    def held_out_score(self, cells: Bools, places: Floats) -> float:
        """The log likelihood of these cells, each under a fit that left out its stretch of the curve.

        `places` are the cells' shares of the way along it. Readings of one valve setting err together, so
        the neighbours go out with a cell. Errors are taken as Student's, so that no one cell decides.
        """
        design, weight, left = self._design[cells], self._weight[cells], self._left[cells]
        stretch = (places[cells] / _STRETCH).astype(np.int64)
        error, variance = np.empty((2, len(left)))
        for number in np.unique(stretch):
            out = np.flatnonzero(np.abs(places[cells] / _STRETCH - number - 0.5) < 1)
            fitted = design[out] @ self.covariance @ design[out].T
            widening = np.linalg.inv(np.eye(len(out)) - fitted * weight[out])
            own = stretch[out] == number
            error[out[own]], variance[out[own]] = (widening @ left[out])[own], np.diag(widening @ fitted)[own]
        rarity = np.sqrt(np.maximum(self.counts[cells].mean() / np.maximum(self.counts[cells], 1e-9), 1))
        variance = np.maximum(variance, 0) + self._sampling[cells] + _CELL_SDS**2 * rarity
        return float(-(np.log(variance) / 2 + 2.5 * np.log1p(error**2 / (4 * variance))).sum(axis=1).min())

    def scatter(self) -> Floats:
        """Each reading's relative error, with its cell's miss enlarged as far as the fit has shrunk it."""
        return self._residual + (self._cell_errors - self._left)[self.sample.cell]

    def held_out(self) -> Floats:
        """Each reading's relative error under a fit that left out its quarter of the blocks."""
        sample, weight = self.sample, self.screening.weight
        fold = sample.block % _FOLDS
        counts = self.counts[:, None] - self._by_cell_and(fold, _FOLDS, weight)
        sums = (self._left * self.counts)[:, None] - self._by_cell_and(fold, _FOLDS, self._residual * weight)
        from_prior = self._design @ (self.coefficients - self.prior.mean)
        errors = np.empty(len(fold))
        for index in range(_FOLDS):
            gain = self._gain_for(self._weight * np.minimum(counts[:, index], 1))
            left = sums[:, index] / np.maximum(counts[:, index], 1e-6)
            errors[fold == index] = sample.residual(self.prior.mean + gain @ (left + from_prior))[
                fold == index
            ]
        return errors + sample.drift


def typical_error(errors: Floats) -> float | None:
    """The root mean square, with the worst 2% held at the size of the next."""
    if not len(errors):
        return None
    squares = errors**2
    return float(np.sqrt(np.minimum(squares, np.quantile(squares, 0.98)).mean()))


def pinned(coefficients: Floats, covariance: Floats, index: int, value: float) -> tuple[Floats, Floats]:
    """The best fit in which one coefficient has this value, and its covariance."""
    column = covariance[:, index] / max(covariance[index, index], 1e-300)
    return coefficients + column * (value - coefficients[index]), covariance - np.outer(
        column, covariance[index]
    )
