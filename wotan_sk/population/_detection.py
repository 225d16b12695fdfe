"""The chance that a planet is reported, as a smooth curve through all stars' injections.

After the Kepler mission's recipe (Christiansen et al. 2020, AJ 160, 159). The chance is a logistic
rise with the SNR, times a plateau that is lower where few transits are seen, or where they graze.
The rise comes later in a star whose variability the pipeline does not remove.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from .._utils.typing import Floats
from ._sensitivity import Dips, Prospects

_FEWEST = 20  # injections, which give a threshold to about a fifth
_FEWEST_FOUND = 5  # without which nothing says where the curve rises
_USUAL_SNR = 8.0  # about where searches find half of the planets
_FAINTEST = 0.01  # the least SNR, which keeps its logarithm finite
_SMALL = 0.01  # of an error: a step over which the curve changes linearly
# The centre and the width of each coefficient's prior, in log odds. A few injections overrule them.
_RISE = {
    "at the usual SNR": (0.0, 4.0),
    "for each e-fold in SNR": (5.0, 3.0),
    "for each e-fold in redness": (0.0, 2.0),
    "for each e-fold in leftover": (-3.0, 3.0),
    "for one over the number of transits": (0.0, 3.0),
}
_PLATEAU = {
    "for many transits": (3.0, 3.0),
    "for one over the number of transits": (0.0, 3.0),
    "for a single transit": (-4.0, 4.0),
    "for a period that is not searched": (-4.0, 4.0),
    "for a grazing transit": (0.0, 3.0),
}
_CENTRES, _WIDTHS = np.array([*_RISE.values(), *_PLATEAU.values()]).T


@dataclass(frozen=True, eq=False)
class DetectionCurve:
    """The coefficients of the curve, and a root of their covariance with a row for each axis."""

    coefficients: Floats
    axes: Floats

    @classmethod
    def fit(cls, injections: Any) -> "DetectionCurve":
        """Return the most probable curve through the table of a `Completeness`."""
        import pandas as pd

        count, found = len(injections), int(injections["detected"].sum())
        if count < _FEWEST or found < _FEWEST_FOUND:
            mend = "Raise n_injections" + (
                ", or inject larger planets." * (count >= _FEWEST) or "."
            )
            raise ValueError(
                f"Too few injections for the curve of the chance of detection: it needs {_FEWEST},"
                f" of which {_FEWEST_FOUND} are found, and has {count} with {found} found. {mend}"
            )
        seen = injections[injections["n_covered"] > 0]
        columns = ("expected_snr", *Prospects._fields[1:])
        grazes = Dips.of(seen["radius_ratio"], seen["impact"]).grazes
        terms = _terms(Dips(1.0, grazes), Prospects(*(seen[name].to_numpy() for name in columns)))
        hits = seen["detected"].to_numpy(dtype=bool)

        def cost(values: Floats) -> tuple[float, Floats]:
            chance, slopes = _chance_and_slopes(values, terms)
            pulls, tug = slopes * ((hits - chance) / (1 - chance))[:, None], (values - _CENTRES)
            misfit = -np.log(np.where(hits, chance, 1 - chance)).sum()
            return misfit + np.sum((tug / _WIDTHS) ** 2) / 2, tug / _WIDTHS**2 - pulls.sum(axis=0)

        best = minimize(cost, _CENTRES, jac=True).x
        chance, slopes = _chance_and_slopes(best, terms)
        information = slopes.T @ (slopes * (chance / (1 - chance))[:, None])
        covariance = np.linalg.inv(information + np.diag(_WIDTHS**-2))
        # The injections of one star may err together, and are then worth less than their number.
        pulls = pd.DataFrame(slopes * ((hits - chance) / (1 - chance))[:, None])
        each, by_star = pulls.to_numpy(), pulls.groupby(pd.factorize(seen["star"])[0]).sum()
        excess = np.trace(by_star @ covariance @ by_star.T) / np.sum(each @ covariance * each)
        return cls(best, np.linalg.cholesky(max(excess, 1) * covariance).T)

    def chance(self, dips: Dips, prospects: Prospects) -> Floats:
        """Return the chance that a planet with these dips and prospects is reported."""
        return self.with_errors(dips, prospects, lambda chance: chance, errors=False)[0]

    def with_errors(
        self, dips: Dips, prospects: Prospects, mean: Callable, *, errors: bool = True
    ) -> Floats:
        """Return a `mean` of `chance`, and then how it moves for one error along each axis."""
        rise, plateau = _terms(dips, prospects)
        trials = [self.coefficients, *(self.coefficients + _SMALL * self.axes if errors else ())]
        means = np.array(
            [
                mean(
                    expit(_sum(values[: len(_RISE)], rise))
                    * (expit(_sum(values[len(_RISE) :], plateau)) * (prospects.n_covered > 0))
                )
                for values in trials
            ]
        )
        means[1:] = (means[1:] - means[0]) / _SMALL
        return means


def _terms(dips: Dips, prospects: Prospects) -> tuple[list[Any], list[Any]]:
    """Return what the coefficients of `_RISE` and of `_PLATEAU` multiply."""
    snr = np.log(np.maximum(dips.depth * prospects.unit_snr, _FAINTEST) / _USUAL_SNR)
    few = 1 / np.maximum(prospects.n_covered, 1)
    redness, leftover = np.log(np.maximum([prospects.redness, prospects.leftover], 1, dtype=float))
    is_single = prospects.n_covered == 1
    unsearched = np.logical_not(prospects.searched | is_single)
    return [1.0, snr, redness, leftover, few], [1.0, few, is_single, unsearched, dips.grazes]


def _sum(values: Floats, terms: list[Any]) -> Any:
    return sum(value * term for value, term in zip(values, terms, strict=True))


def _chance_and_slopes(values: Floats, terms: tuple[list[Any], list[Any]]) -> tuple[Floats, Floats]:
    """Return each injection's chance, and the slopes of its logarithm with each coefficient."""
    rows = [np.column_stack(np.broadcast_arrays(*own)) for own in terms]
    factors = [
        expit(row @ own) for row, own in zip(rows, np.split(values, [len(_RISE)]), strict=True)
    ]
    slopes = np.hstack([row * (1 - own[:, None]) for row, own in zip(rows, factors, strict=True)])
    return np.clip(factors[0] * factors[1], 1e-300, 1 - 1e-12), slopes
