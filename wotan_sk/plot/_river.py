"""The river plot, in which each orbit is a row."""

import math
from typing import Any

import numpy as np

from .._core.ephemeris import fold
from .._utils.statistics import robust_std
from ._signal import Signal
from ._style import ORANGE, axes

_MOST_ROWS = 120  # more orbits than this share their rows
_CELLS_A_DURATION = 3  # so that a transit is about three cells wide
_MOST_COLUMNS = 150  # for times that wander by very many durations


def river(curve: Any, candidate: Any = 0, *, ax: Any = None) -> Any:
    """Draw the flattened flux of each orbit as a row, against hours from the strict period.

    A planet with a strict period is a dark, upright band. One whose transits come early and late
    meanders (Carter et al. 2012), and two lines then show the ingress and egress that were fitted.

    Parameters
    ----------
    curve : light curve
        A flattened star. The transits of its other candidates are left out.
    candidate : int, Candidate or Ephemeris, default=0
        What to fold on, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Cells without data are blank.
    """
    signal = Signal(curve, candidate)
    if math.isinf(signal.planet.period):
        raise ValueError("A river plot needs a period, and this is a single transit.")
    return draw_river(axes(ax, (5, 5)), signal)


def draw_river(ax: Any, signal: Signal) -> Any:
    planet = signal.planet._on_axis_of(signal.curve)
    period, t0, time = planet.period, planet.t0, signal.curve.time
    delays = fold(np.array(planet.times), period, t0)
    reach = min(np.abs(delays).max(initial=0) + 3 * planet.duration, period / 2)
    offset = fold(time, period, t0)
    near = (np.abs(offset) < reach) & np.isfinite(signal.flux)
    ax.set(xlabel="Hours from the strict period", ylabel="Orbit")
    if not near.any():
        return ax
    orbit, flux = np.rint((time[near] - t0) / period), signal.flux[near]
    count = min(math.ceil(2 * reach / planet.duration * _CELLS_A_DURATION), _MOST_COLUMNS)
    height = math.ceil((np.ptp(orbit) + 1) / _MOST_ROWS)
    rows = np.arange(orbit.min(), orbit.max() + height + 1, height) - 0.5
    edges = [rows, np.linspace(-24 * reach, 24 * reach, count + 1)]
    total, points = (
        np.histogram2d(orbit, 24 * offset[near], edges, weights=w)[0] for w in (flux, None)
    )
    means = np.ma.masked_where(points == 0, total / np.maximum(points, 1))
    level, scatter = np.median(means.compressed()), robust_std(means.compressed())
    deepest = (
        np.fmax(signal.depth, 3 * scatter) if math.isfinite(signal.depth) else level - means.min()
    )
    limits = {"vmin": level - 1.2 * deepest, "vmax": level + 0.5 * deepest}
    ax.pcolormesh(edges[1], rows, means, cmap="Blues_r", rasterized=True, **limits)
    for side in (-0.5, 0.5) if planet.times else ():
        orbits = np.rint((np.array(planet.times) - t0) / period)
        ax.plot(24 * (delays + side * planet.duration), orbits, color=ORANGE, lw=0.8)
    ax.set_ylim(rows[-1], rows[0])
    ax.locator_params(axis="y", integer=True)
    return ax
