"""Robust linear fits in overlapping windows, which follow spots as they change."""

from collections.abc import Callable

import numpy as np

from ..._core.sampling import cadence
from ..._utils.statistics import MAD_TO_SIGMA, median
from ..._utils.typing import Floats
from ._periods import waves

SHORTEST_FIT = 4.0  # days: enough points that a fit cannot reproduce a transit
_ROTATIONS_A_FIT = 4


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


def harmonic_model(
    time: Floats, flux: Floats, at: Floats, periods: list[float], n_harmonics: int
) -> Floats:
    """A quadratic and harmonics, of which the first two drift; a second period gets two."""
    length = max(_ROTATIONS_A_FIT * periods[0], SHORTEST_FIT)
    step = cadence(time)
    wanted = (n_harmonics, min(n_harmonics, 2))
    counts = [max(min(n, int(p / step / 2)), 1) for p, n in zip(periods, wanted, strict=False)]

    def design(t: Floats, centre: float) -> Floats:
        age = ((t - centre) / length)[:, None]
        columns = [waves(t / period, n) for period, n in zip(periods, counts, strict=True)]
        return np.hstack([age ** np.arange(3), age * columns[0][:, :4], *columns])

    def fit(points: slice, targets: slice) -> Floats | None:
        t = time[points]
        if len(t) < 30 or t[-1] - t[0] < periods[0]:
            return None
        return design(at[targets], t.mean()) @ robust_fit(design(t, t.mean()), flux[points])

    return blended_fits(time, at, length, fit)
