"""A signal's transits: folded, one by one, and against the ephemeris."""

from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from ._signal import Signal
from ._style import BLUE, GREY, ORANGE, axes, limit_to_bulk, means_in_bins, scatter, time_label

_MOST_POINTS = 6000  # more only darken a fold
_MOST_TIMES = 120  # more would overlap
_ORBIT_BINS = 150  # about one for each two pixels


def folded_transit(curve: Any, candidate: Any = 0, *, ax: Any = None) -> Any:
    """Draw the flattened flux against hours from mid-transit, with binned means and any fit.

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
        The axes.
    """
    signal = Signal(curve, candidate)
    return draw_fold(axes(ax, (6, 4)), signal)


def transit_times(curve: Any, candidate: int | Candidate = 0, *, ax: Any = None) -> Any:
    """Draw each transit's measured time less that of the fitted ephemeris, in minutes.

    Of over 120 transits, neighbours are averaged.

    Parameters
    ----------
    curve : LightCurve
        A star that has been through `TransitFit` or `Vet`.
    candidate : int or Candidate, default=0
        The candidate, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    signal = Signal(curve, candidate)
    if signal.fit is None:
        raise ValueError("This candidate has no fitted transit times; TransitFit adds them.")
    return draw_times(axes(ax), signal)


def draw_fold(ax: Any, signal: Signal) -> Any:
    near = signal.near(signal.phase)
    hours, flux = 24 * signal.phase[near], signal.flux[near]
    every = len(hours) // _MOST_POINTS + 1
    scatter(ax, hours[::every], flux[::every], alpha=0.6)
    _binned(ax, hours, flux, signal, BLUE)
    _mark_transit(ax, signal, rule=signal.model is None)
    if signal.model is not None and near.any():
        line = means_in_bins(hours, signal.model[near], signal.reach / 6)
        ax.plot(*line, color=ORANGE, lw=1.6, zorder=4)
    ax.set(xlabel="Hours from mid-transit", ylabel=signal.label)
    limit_to_bulk(ax, flux, np.nan_to_num(signal.depth))
    return ax


def draw_residuals(ax: Any, signal: Signal) -> None:
    near = signal.near(signal.phase)
    left = signal.flux if signal.model is None else signal.flux - signal.model
    _binned(ax, 24 * signal.phase[near], left[near], signal, BLUE)
    _mark_transit(ax, signal, rule=False)
    ax.set(xlabel="Hours from mid-transit", ylabel="Residual")


def draw_impostors(odd_even: Any, secondary: Any, signal: Signal) -> None:
    """The two signs of an eclipsing binary, on one scale."""
    period, t0 = signal.planet.period, signal.planet.t0
    place = signal.found.tests.get("secondary_phase", np.nan)
    place = 0.5 if np.isnan(place) else place
    centres = signal.curve.time - signal.phase
    on_time = signal.curve.time - fold(centres, period, t0)  # without any timing variations
    # The transit at t0 is the first, and so odd.
    for ax, every, shift, colour, style in (
        (odd_even, 2, 0, BLUE, {"label": "odd"}),
        (odd_even, 2, 1, ORANGE, {"label": "even", "mfc": "white"}),
        (secondary, 1, place, BLUE, {}),
    ):
        phase = fold(on_time, every * period, t0 + shift * period)
        near = signal.near(phase)
        if ax is secondary:
            near &= np.abs(signal.phase) > 0.6 * signal.planet.duration
        _binned(ax, 24 * phase[near], signal.flux[near], signal, colour, **style)
    for ax in (odd_even, secondary):
        _mark_transit(ax, signal)
    limits = (*odd_even.get_ylim(), *secondary.get_ylim())
    scale = (min(limits), max(limits))
    odd_even.set(xlabel="Hours from mid-transit", ylabel=signal.label, ylim=scale)
    odd_even.legend(loc="lower left", frameon=False, handletextpad=0, borderpad=0)
    secondary.set(xlabel=f"Hours from phase {place:.2f}", ylim=scale)


def draw_orbit(ax: Any, signal: Signal) -> None:
    """The means over the whole period, which show any wave and any further dip."""
    seen, period = np.isfinite(signal.flux + signal.phase), signal.planet.period
    phase = (signal.phase[seen] / period + 0.25) % 1 - 0.25
    order, width = np.argsort(phase), min(1 / _ORBIT_BINS, signal.planet.duration / period / 2)
    scatter(ax, *means_in_bins(phase[order], signal.flux[seen][order], width), BLUE)
    ax.set(xlabel="Phase", ylabel=signal.label, xlim=(-0.25, 0.75), xticks=[0, 0.25, 0.5])


def draw_gallery(ax: Any, signal: Signal, most: int) -> int:
    """Transits side by side, evenly chosen from first to last; returns how many."""
    centres, reach = signal.centres, min(1.75 * signal.planet.duration, signal.reach)
    shown = np.linspace(0, len(centres) - 1, min(len(centres), most)).round().astype(int)
    points, line = [np.empty((2, 0))], [np.empty((2, 0))]
    for slot, centre in enumerate(centres[shown]):
        near = (np.abs(signal.curve.time - centre) < reach) & np.isfinite(signal.flux)
        place = slot + 0.47 * (signal.curve.time[near] - centre) / reach
        points.append(np.array(means_in_bins(place, signal.flux[near], len(shown) / 400)))
        if signal.model is not None:
            model = np.array(means_in_bins(place, signal.model[near], 1 / 120))
            steps = np.diff(model[0], append=np.inf)
            ends = np.flatnonzero((steps > 3 * np.median(steps)) | np.isinf(steps)) + 1
            line.append(np.insert(model, ends, np.nan, axis=1))
    place, flux = np.hstack(points)
    scatter(ax, place, flux, BLUE)
    ax.plot(*np.hstack(line), color=ORANGE, lw=1)
    ax.vlines(
        np.arange(0.5, len(shown) - 1), 0, 1, GREY, lw=0.5, transform=ax.get_xaxis_transform()
    )
    ax.set_xticks(range(len(shown)), [f"{centre:.2f}" for centre in centres[shown]])
    ax.set(xlim=(-0.5, max(len(shown), 1) - 0.5), ylabel=signal.label)
    limit_to_bulk(ax, flux, signal.depth)
    return len(shown)


def draw_times(ax: Any, signal: Signal, ticks: int = 9) -> Any:
    from ._time_axis import break_at_gaps

    table = signal.fit.transit_times.query("0 < time_err < inf").dropna(subset="time")
    time = table["time"].to_numpy()
    late, weight = fold(time, signal.planet.period, signal.fit.t0), table["time_err"] ** -2.0
    group = np.arange(len(time)) // (len(time) // (_MOST_TIMES + 1) + 1)
    total = np.bincount(group, weight)
    time, late = (np.bincount(group, weight * values) / total for values in (time, late))
    ax.locator_params(axis="x", nbins=ticks)
    break_at_gaps(ax, signal.curve.time, ticks)
    ax.errorbar(time, 1440 * late, 1440 / np.sqrt(total), fmt="o", ms=3, lw=0.8, color=BLUE)
    ax.axhline(0, color=ORANGE, lw=1, zorder=0)
    if len(time) == 1:  # else the axis would span a tenth of a Julian date
        ax.set_xlim(time[0] - 0.9, time[0] + 0.9)
    ax.xaxis.set_major_formatter("{x:.10g}")
    ax.set(xlabel=time_label(signal.curve), ylabel="Late by (min)")
    return ax


def _binned(
    ax: Any, hours: Floats, flux: Floats, signal: Signal, colour: str, **style: Any
) -> None:
    """Means with their standard errors, in bins that resolve the transit as the data allow."""
    duration = 24 * signal.planet.duration
    inside = np.count_nonzero(np.abs(hours) < duration / 2)
    width = duration / (2 * int(np.clip(np.sqrt(inside) / 2, 2, 5)) + 1)
    _, index, counts = np.unique(np.rint(hours / width), return_inverse=True, return_counts=True)
    centres, means = (np.bincount(index, values) / counts for values in (hours, flux))
    noise = robust_std(flux - means[index]) if len(flux) else 0.0
    if len(flux):  # a flare or a bad spell must not carry its bins away
        medians = flux[np.lexsort((flux, index))][np.cumsum(counts) - (counts + 1) // 2][index]
        robust = np.bincount(index, np.clip(flux, medians - 2 * noise, medians + 2 * noise))
        means = np.where(counts > 4, robust / counts, means)
    ax.errorbar(centres, means, noise / np.sqrt(counts), fmt="o", ms=4, lw=1, color=colour, **style)


def _mark_transit(ax: Any, signal: Signal, rule: bool = True) -> None:
    """Shade the duration, and rule the depth."""
    half = 12 * signal.planet.duration
    ax.axvspan(-half, half, color=ORANGE, alpha=0.07, lw=0)
    ax.axhline(0, color=GREY, lw=0.6, zorder=0)
    if rule:
        ax.plot([-half, half], [-signal.depth] * 2, color=ORANGE, lw=1.2, ls="--")
    ax.set_xlim(-24 * signal.reach, 24 * signal.reach)
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
