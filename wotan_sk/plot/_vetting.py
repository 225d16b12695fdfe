"""The one-page summary by which a candidate is kept or rejected."""

import math
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curve
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve, name_of
from .._core.star import EARTH_RADIUS, stellar_parameters
from .._core.trend import restore_trend
from ..vetting import concerns
from . import _curves
from ._style import BLUE, ORANGE, literal, scatter, time_label

SHEET_SIZE = (12.0, 10.0)
# Left, bottom, width and height as shares of the sheet.
_PANELS = {
    "trend": (0.075, 0.765, 0.905, 0.165),
    "flat": (0.075, 0.595, 0.905, 0.16),
    "periodogram": (0.075, 0.325, 0.41, 0.195),
    "fold": (0.56, 0.325, 0.42, 0.195),
    "odd and even": (0.075, 0.055, 0.27, 0.185),
    "secondary": (0.385, 0.055, 0.27, 0.185),
}


def vetting_sheet(curve: Any, candidate: int | Candidate = 0, *, ax: Any = None) -> Any:
    """Draw trend, flattened flux, periodogram, fold, odd and even transits, secondary and figures.

    Parameters
    ----------
    curve : LightCurve
        A star that has been through a search's ``transform``.
    candidate : int or Candidate, default=0
        The candidate, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        The area to fill, best about 12 by 10 inches. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The area, whose ``child_axes`` are the panels.
    """
    curve = as_curve(curve)
    found = _curves.chosen(curve, candidate)
    if not isinstance(found, Candidate):
        raise TypeError(f"vetting_sheet needs a Candidate or its index; got {found!r}.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SHEET_SIZE).add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    panels = {name: ax.inset_axes(box) for name, box in _PANELS.items()}
    _unflattened(panels["trend"], curve)
    _flattened(panels["flat"], curve, found)
    panels["trend"].sharex(panels["flat"])
    panels["trend"].tick_params(labelbottom=False)
    if found.periodogram is None:
        panels["periodogram"].set_axis_off()
    else:
        _curves.periodogram(curve, found, ax=panels["periodogram"]).set_title("Search", loc="left")
    _curves.folded_transit(curve, found, ax=panels["fold"]).set_title("All transits", loc="left")
    if math.isnan(found.period):
        panels["odd and even"].set_axis_off()
        panels["secondary"].set_axis_off()
    else:
        _impostor_panels(panels["odd and even"], panels["secondary"], curve, found)
    _text(ax, curve, found)
    return ax


def _unflattened(ax: Any, curve: LightCurve) -> None:
    """The trend, on a scale that flares do not set."""
    _curves.trend(curve, ax=ax).set_xlabel("")
    flux = restore_trend(curve).flux
    if np.isfinite(flux).any():
        low, high = np.percentile(flux[np.isfinite(flux)], [0, 99])
        if high > low:
            ax.set_ylim(low - 0.05 * (high - low), min(ax.get_ylim()[1], 1.3 * high - 0.3 * low))


def _flattened(ax: Any, curve: LightCurve, found: Candidate) -> None:
    flux, label, scale = _curves.offsets(curve, found)
    inside = found.ephemeris.in_transit(curve)
    scatter(ax, curve.time, flux)
    scatter(ax, curve.time[inside], flux[inside], BLUE, ms=4 if len(curve) < 10_000 else 2.5)
    centres = np.unique(
        (curve.time - found.ephemeris.phase(curve))[inside & np.isfinite(flux)].round(4)
    )
    at_bottom = {"transform": ax.get_xaxis_transform(), "color": ORANGE, "ms": 5}
    ax.plot(centres, np.full(len(centres), 0.03), "^", **at_bottom)
    ax.set(xlabel=time_label(curve), ylabel=f"Flattened {label.lower()}", xmargin=0.005)
    ax.ticklabel_format(useOffset=False)
    _curves.limit_to_bulk(ax, flux, 1.2 * scale * found.depth)


def _impostor_panels(odd_even: Any, secondary: Any, curve: LightCurve, found: Candidate) -> None:
    """The two signs of an eclipsing binary, on one scale."""
    flux, label, scale = _curves.offsets(curve, found)
    planet = found.ephemeris
    # The transit at t0 is the first, and so odd.
    for name, shift, colour, fill in (("odd", 0, BLUE, BLUE), ("even", 1, ORANGE, "white")):
        phase = fold(curve.time, 2 * found.period, found.t0 + shift * found.period)
        points = _curves.near_transit(phase, flux, planet)
        _curves.binned(odd_even, *points, planet, colour, label=name, mfc=fill)
    phase = fold(curve.time, found.period, found.t0 + found.period / 2)
    _curves.binned(secondary, *_curves.near_transit(phase, flux, planet), planet, BLUE)
    for ax in (odd_even, secondary):
        _curves.mark_transit(ax, planet, scale * found.depth)
    limits = (*odd_even.get_ylim(), *secondary.get_ylim())
    odd_even.set(xlabel="Hours from mid-transit", ylabel=label, ylim=(min(limits), max(limits)))
    odd_even.set_title("Odd and even transits", loc="left")
    odd_even.legend(loc="lower left", frameon=False, handletextpad=0, borderpad=0)
    secondary.set(xlabel="Hours from phase 0.5", ylim=odd_even.get_ylim())
    secondary.set_title("Secondary eclipse", loc="left")


def _text(ax: Any, curve: LightCurve, found: Candidate) -> None:
    place = {"transform": ax.transAxes, "va": "top"}
    name = literal(name_of(curve, "Candidate"))[:60]
    period = "single transit" if math.isnan(found.period) else f"P = {found.period:.5f} d"
    verdict = "" if found.verdict is None else f"  ({found.verdict})"
    ax.text(0.075, 0.98, f"{name}:  {period}{verdict}", size=16, weight="bold", **place)
    against = concerns(found)
    note = "Check: " + "; ".join(against) if against else ""
    note = note if found.verdict is None else " ".join(found.reasons[:2])
    ax.text(0.075, 0.952, note, size=11, color=ORANGE, **place)
    for row, (label, value) in enumerate(_figures(curve, found).items()):
        line = {"y": 0.245 - 0.0225 * row, "size": 10.5, "transform": ax.transAxes}
        ax.text(0.69, s=label, color="#555", **line)
        ax.text(0.83, s=value, **line)


def _figures(curve: LightCurve, found: Candidate) -> dict[str, str]:
    relative = _curves.offsets(curve, found)[2] != 1
    radius = stellar_parameters(curve)[0]

    def shown(value: float, text: str) -> str:
        return text if math.isfinite(value) else "not measured"

    def depth(value: float) -> str:
        return f"{1e6 * value:,.0f} ppm" if relative else f"{value:.3g}"

    figures = {
        "Epoch": f"{found.t0:.4f}",
        "Duration": f"{24 * found.duration:.2f} h",
        "Depth": depth(found.depth),
        "SDE, SNR": f"{found.sde:.1f}, {found.snr:.1f}",
        "Transits": str(found.n_transits),
        "Odd - even": shown(
            found.odd_even_sigma,
            f"{depth(found.odd_even_difference)} ({found.odd_even_sigma:.1f}$\\sigma$)",
        ),
        "Secondary": shown(
            found.secondary_sigma,
            f"{depth(found.secondary_depth)} ({found.secondary_sigma:.1f}$\\sigma$)",
        ),
        "Strongest event": shown(found.single_event_share, f"{found.single_event_share:.0%}"),
        "Rotation harmonic": shown(found.harmonic_distance, f"{found.harmonic_distance:.1%} away"),
    }
    if radius and relative and found.depth > 0:
        figures["Radius, roughly"] = f"{math.sqrt(found.depth) * radius / EARTH_RADIUS:.1f} Earth"
    return figures
