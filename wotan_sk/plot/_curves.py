"""One star: its trend, its periodogram and its folded transit."""

from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curve
from .._core.ephemeris import Ephemeris, as_ephemeris
from .._core.light_curve import LightCurve
from .._core.sampling import LONG_GAP, is_positive
from .._core.trend import restore_trend
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from ._style import BLUE, GREY, ORANGE, axes, scatter, time_label


def trend(curve: Any, *, ax: Any = None) -> Any:
    """Draw the flux as it was before detrending, with the trend on top.

    Parameters
    ----------
    curve : light curve
        One star. Without a trend only its flux is drawn. Masked points are blue.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> from wotan_sk import LightCurve
    >>> trend(LightCurve([0, 0.1, 0.2], [1, 0.99, 1], trend=[5, 6, 7])).get_ylabel()
    'Flux'
    """
    curve, ax = as_curve(curve), axes(ax)
    flux = restore_trend(curve).flux
    scatter(ax, curve.time, flux)
    if curve.mask is not None:
        scatter(ax, curve.time[curve.mask], flux[curve.mask], BLUE)
    if curve.trend is not None:
        known = np.flatnonzero(np.isfinite(curve.time) & np.isfinite(curve.trend))
        known = known[np.argsort(curve.time[known])]
        gaps = np.flatnonzero(np.diff(curve.time[known]) > LONG_GAP) + 1
        line = (np.insert(values[known], gaps, np.nan) for values in (curve.time, curve.trend))
        ax.plot(*line, color=ORANGE, lw=0.9, label="Trend")
    ax.set(xlabel=time_label(curve), ylabel="Flux", xmargin=0.005)
    ax.ticklabel_format(useOffset=False)
    return ax


def periodogram(curve: Any, candidate: int | Candidate = 0, *, ax: Any = None) -> Any:
    """Draw a search's power against period, marking the candidate and its simplest aliases.

    Parameters
    ----------
    curve : LightCurve
        A star that has been through a search's ``transform``.
    candidate : int or Candidate, default=0
        The candidate, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    from matplotlib.ticker import LogLocator, NullFormatter

    found = chosen(as_curve(curve), candidate)
    if getattr(found, "periodogram", None) is None:
        raise ValueError("This candidate carries no periodogram.")
    period, power = found.periodogram
    ax = axes(ax)
    ax.plot(period, power, color="#30363d", lw=0.6)
    ax.axvline(found.period, color=ORANGE, lw=5, alpha=0.35, zorder=0)
    for factor in (1 / 3, 1 / 2, 2, 3):
        if period[0] < factor * found.period < period[-1]:
            ax.axvline(factor * found.period, color=ORANGE, lw=0.8, ls=":", zorder=0)
    ax.set(xscale="log", xlabel="Period (d)", ylabel="SDE", xmargin=0.01)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    return ax


def folded_transit(curve: Any, candidate: Any = 0, *, ax: Any = None) -> Any:
    """Draw the flattened flux against hours from mid-transit, with binned means.

    Parameters
    ----------
    curve : light curve
        A flattened star. The transits of its stronger candidates are left out.
    candidate : int, Candidate or Ephemeris, default=0
        What to fold on, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    curve = as_curve(curve)
    found = chosen(curve, candidate)
    planet, ax = as_ephemeris(found), axes(ax, (6, 4))
    flux, label, scale = offsets(curve, found)
    hours, flux = near_transit(planet.phase(curve), flux, planet)
    scatter(ax, hours, flux, alpha=0.7)
    binned(ax, hours, flux, planet, BLUE)
    mark_transit(ax, planet, scale * getattr(found, "depth", np.nan))
    ax.set(xlabel="Hours from mid-transit", ylabel=label)
    limit_to_bulk(ax, flux, scale * getattr(found, "depth", 0.0))
    return ax


def chosen(curve: LightCurve, candidate: Any) -> Any:
    if not isinstance(candidate, int | np.integer):
        return candidate
    if not -len(curve.candidates) <= candidate < len(curve.candidates):
        raise ValueError(
            f"There is no candidate {candidate}: the curve has {len(curve.candidates)}. A search's"
            " transform adds them."
        )
    return curve.candidates[candidate]


def offsets(curve: LightCurve, found: Any) -> tuple[Floats, str, float]:
    """Flux from its level, less stronger candidates' transits; its label; its scale for depths."""
    flux = np.where(np.isfinite(curve.flux), curve.flux, np.nan)
    finite = flux[np.isfinite(flux)]
    if isinstance(found, Candidate) and (
        epochs := [(c.t0, c.duration) for c in curve.candidates]
    ).count((found.t0, found.duration)):
        for stronger in curve.candidates[: epochs.index((found.t0, found.duration))]:
            flux[stronger.ephemeris.in_transit(curve, 1.5)] = np.nan
    if len(finite) and is_positive(finite):
        return 1e3 * (flux / np.median(finite) - 1), "Flux (ppt)", 1e3
    return flux, "Flux", 1.0


def near_transit(phase: Floats, flux: Floats, planet: Ephemeris) -> tuple[Floats, Floats]:
    """Hours and flux of the points within three durations."""
    near = (np.abs(phase) < _reach(planet)) & np.isfinite(flux)
    return 24 * phase[near], flux[near]


def _reach(planet: Ephemeris) -> float:
    return min(3 * planet.duration, planet.period / 2)


def binned(
    ax: Any, hours: Floats, flux: Floats, planet: Ephemeris, colour: str, **style: Any
) -> None:
    """Means with their standard errors, in bins that resolve the transit as the data allow."""
    inside = np.count_nonzero(np.abs(hours) < 12 * planet.duration)
    width = 24 * planet.duration / (2 * int(np.clip(np.sqrt(inside) / 3, 1, 5)) + 1)
    _, index, counts = np.unique(np.rint(hours / width), return_inverse=True, return_counts=True)
    centres, means = (np.bincount(index, values) / counts for values in (hours, flux))
    noise = robust_std(flux - means[index]) if len(flux) else 0.0
    ax.errorbar(centres, means, noise / np.sqrt(counts), fmt="o", ms=4, lw=1, color=colour, **style)


def mark_transit(ax: Any, planet: Ephemeris, depth: float) -> None:
    """Shade the duration and rule the depth."""
    half = 12 * planet.duration
    ax.axvspan(-half, half, color=ORANGE, alpha=0.07, lw=0)
    ax.axhline(0, color=GREY, lw=0.6, zorder=0)
    ax.plot([-half, half], [-depth, -depth], color=ORANGE, lw=1.2, ls="--")
    ax.set_xlim(-24 * _reach(planet), 24 * _reach(planet))


def limit_to_bulk(ax: Any, flux: Floats, depth: float) -> None:
    """Keep a few outliers from squeezing the transit flat."""
    finite = flux[np.isfinite(flux)]
    if len(finite):
        low, high = np.percentile(finite, [0.3, 99.7])
        low = min(low, -1.3 * depth)
        if high > low:
            ax.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
