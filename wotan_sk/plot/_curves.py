"""One whole star: its trend, its correction and its periodogram."""

from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curve
from .._core.light_curve import LightCurve
from .._core.sampling import LONG_GAP
from .._core.trend import restore_trend, undetrended
from .._utils.typing import Floats
from ._signal import chosen
from ._style import BLUE, ORANGE, axes, limit_to_bulk, scatter, time_label


def trend(curve: Any, *, ax: Any = None) -> Any:
    """Draw the flux as it was before detrending, with the trend on top.

    Long gaps are left out of the time axis, and marked by grey bands.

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
    draw_trend(ax, restore_trend(curve), curve.trend, len(curve))
    return ax


def correction(curve: Any, *, ax: Any = None) -> Any:
    """Draw the flux before an instrument's effects were removed, and below it the flux after.

    Parameters
    ----------
    curve : LightCurve
        A star that has been through a step of `wotan_sk.systematics`, and any later steps.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    from ._time_axis import break_at_gaps

    curve = as_curve(curve)
    if curve._correction is None:
        raise ValueError("This curve has not been corrected; wotan_sk.systematics has the steps.")
    ax = axes(ax)
    before, after = (
        1e3 * (flux / np.nanmedian(flux) - 1)
        for flux in (restore_trend(curve).flux, undetrended(curve).flux)
    )
    (low, high), (bottom, top) = (np.nanpercentile(flux, [0.5, 99.5]) for flux in (before, after))
    shift = top - low + 0.1 * (high - low)
    break_at_gaps(ax, curve.time)
    scatter(ax, curve.time, before, label="Before")
    scatter(ax, curve.time, after - shift, BLUE, label="After, shifted down")
    limit_to_bulk(ax, np.r_[before, after - shift], shift - bottom)
    ax.set(xlabel=time_label(curve), ylabel="Flux (ppt)", xmargin=0.005)
    ax.xaxis.set_major_formatter("{x:.10g}")
    ax.legend(loc="upper right", ncols=2, frameon=False, markerscale=3, borderaxespad=0.1)
    return ax


def draw_trend(ax: Any, raw: LightCurve, trend: Floats | None, most: int) -> Floats:
    """Draw up to `most` of the points, evenly chosen, and return their flux."""
    from ._time_axis import break_at_gaps

    shown = slice(None, None, -(-len(raw) // most))
    time, flux = raw.time[shown], raw.flux[shown]
    break_at_gaps(ax, raw.time)
    scatter(ax, time, flux)
    if raw.mask is not None:
        scatter(ax, raw.time[raw.mask], raw.flux[raw.mask], BLUE)
    if trend is not None:
        known = np.flatnonzero(np.isfinite(time) & np.isfinite(trend[shown]))
        known = known[np.argsort(time[known])]
        gaps = np.flatnonzero(np.diff(time[known]) > LONG_GAP) + 1
        line = (np.insert(values[known], gaps, np.nan) for values in (time, trend[shown]))
        ax.plot(*line, color=ORANGE, lw=0.9, label="Trend")
    ax.set(xlabel=time_label(raw), ylabel="Flux", xmargin=0.005)
    ax.xaxis.set_major_formatter("{x:.10g}")
    ax.ticklabel_format(axis="y", useOffset=False)
    return flux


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
    from matplotlib.ticker import LogLocator, NullLocator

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
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if period[-1] < 100 * period[0] else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(NullLocator())
    return ax
