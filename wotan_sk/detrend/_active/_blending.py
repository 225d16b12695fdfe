"""Robust linear fits in overlapping windows, which follow spots as they change."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.sampling import cadence
from ..._utils.statistics import MAD_TO_SIGMA, median
from ..._utils.typing import Floats
from ._periods import waves

SHORTEST_FIT = 4.0  # days: enough points that a fit cannot reproduce a transit
_ROTATIONS_A_FIT = 4
_MIN_CYCLES = 1.5  # in fewer, harmonics can take any shape
_SLOW_SPACING = 2.0  # windows of the biweight between the bumps of a slow trend, to spare transits


def robust_fit(design: Floats, flux: Floats) -> Floats:
    """The coefficients of least squares, reweighted by Huber's rule and then by Tukey's."""
    weights = np.ones(len(flux))
    for round_ in range(7):
        weighted = design.T * weights
        normal = weighted @ design
        normal[np.diag_indices_from(normal)] += 1e-6 * normal.diagonal() + 1e-300
        coefficients = np.linalg.solve(normal, weighted @ flux)
        misfit = np.abs(flux - design @ coefficients)
        misfit /= MAD_TO_SIGMA * median(misfit) + 1e-300
        # Tukey's rule drops a transit altogether, but needs a start that is already close.
        if round_ < 4:
            weights = 1 / np.maximum(misfit, 1)
        else:
            weights = np.maximum(1 - (np.minimum(misfit, 4.0) / 4) ** 2, 1e-3) ** 2
    return coefficients


def blended_fits(
    time: Floats, at: Floats, length: float, fit: Callable[[slice, slice], Floats | None]
) -> Floats:
    """Join ``fit(points, targets)``, slices of `time` and `at`, over half-overlapping windows."""
    count = max(round(2 * (time[-1] - time[0]) / length) - 1, 1)
    knots = np.linspace(at[0], at[-1], count + 2)
    total, shares = np.zeros((2, len(at)))
    for start, middle, end in zip(knots, knots[1:], knots[2:], strict=False):
        points, targets = (
            slice(np.searchsorted(t, start), np.searchsorted(t, end, "right")) for t in (time, at)
        )
        values = fit(points, targets)
        if values is not None:
            share = np.cos(np.pi * (at[targets] - middle) / (end - start)) ** 2 + 1e-6
            total[targets] += share * values
            shares[targets] += share
    known = shares > 0
    return np.interp(at, at[known], total[known] / shares[known]) if known.any() else total


def is_covered(period: float, time: Floats) -> bool:
    """Return whether sorted times span enough cycles of a period to fit its harmonics."""
    return bool(time[-1] - time[0] > _MIN_CYCLES * period)


def harmonic_model(
    time: Floats, flux: Floats, at: Floats, periods: list[float], n_harmonics: int, window: float
) -> Floats:
    """Return at the times `at` a slow trend and harmonics, of which the first two drift.

    A second period gets two harmonics. The slow trend holds what a biweight with this `window`
    would remove: without it, the fit would drop that as outliers, and the harmonics run wild there.
    """
    length, spacing = max(_ROTATIONS_A_FIT * periods[0], SHORTEST_FIT), _SLOW_SPACING * window
    step, wanted = cadence(time), (n_harmonics, min(n_harmonics, 2))
    counts = [max(min(n, int(p / step / 2)), 1) for p, n in zip(periods, wanted, strict=False)]

    def fit(points: slice, targets: slice) -> Floats | None:
        own = time[points]
        if len(own) < 30 or not (is_covered(periods[0], own) or np.ptp(own) > spacing):
            return None
        # Unlike a polynomial of high degree, bumps do not swing across a masked stretch.
        centres = np.linspace(own[0], own[-1], math.ceil(np.ptp(own) / spacing) + 1)
        centres = centres[own[np.searchsorted(own, centres - spacing / 2)] < centres + spacing / 2]

        def design(t: Floats) -> Floats:
            age = ((t - own.mean()) / length)[:, None]
            columns = [age ** np.arange(3), np.exp(-(((t[:, None] - centres) / spacing) ** 2))]
            for index, (period, count) in enumerate(zip(periods, counts, strict=True)):
                if is_covered(period, own):
                    harmonics = waves(t / period, count)
                    columns += [harmonics, age * harmonics[:, :4]] if index == 0 else [harmonics]
            return np.hstack(columns)

        return design(at[targets]) @ robust_fit(design(own), flux[points])

    return blended_fits(time, at, length, fit)
