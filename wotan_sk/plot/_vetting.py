"""The one-page summary by which a candidate is kept or rejected."""

import math
import textwrap
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import name_of
from .._core.star import meta_number
from .._core.summary import VARYING_TIMES, in_words, own_in_words, rough_error
from .._core.trend import stellar_trend, undetrended
from .._model.fit import SEEN
from .._utils.text import to_error, with_error
from .._utils.typing import Floats
from ..vetting import concerns
from . import _curves, _transits
from ._river import draw_river
from ._signal import Signal
from ._style import BLUE, GREY, ORANGE, limit_to_bulk, literal, means_in_bins, scatter, time_label

SHEET_SIZE = (13.0, 12.0)
_MOST_POINTS = 12_000
_MOST_TRANSITS = 8  # that fit side by side
_FEWER_TRANSITS = 6  # the same beside a river plot
_REASON_LINES, _REASON_WIDTH = 3, 145
_COLOURS = {"planet": "#00795a", "binary": "#b34700", "variable": "#8a4a91", "artefact": "#b3261e"}
# Left, bottom, width and height as shares of the sheet.
_ABOVE = {"trend": (0.07, 0.795, 0.915, 0.1), "flat": (0.07, 0.69, 0.915, 0.1)}
_PERIODIC = _ABOVE | {
    "fold": (0.07, 0.47, 0.33, 0.15),
    "residuals": (0.07, 0.415, 0.33, 0.05),
    "search": (0.46, 0.415, 0.245, 0.205),
    "orbit": (0.07, 0.245, 0.2, 0.1),
    "gallery": (0.33, 0.245, 0.655, 0.1),
    "times": (0.705, 0.045, 0.28, 0.14),
    "odd and even": (0.07, 0.045, 0.265, 0.14),
    "secondary": (0.375, 0.045, 0.265, 0.14),
}
_WANDERING = _PERIODIC | {
    "gallery": (0.54, 0.245, 0.445, 0.1),
    "river": (0.33, 0.245, 0.15, 0.1),
}
_SINGLE = _ABOVE | {
    "fold": (0.07, 0.405, 0.635, 0.215),
    "residuals": (0.07, 0.33, 0.635, 0.07),
    "search": (0.07, 0.045, 0.915, 0.215),
}


def vetting_sheet(curve: Any, candidate: int | Candidate = 0, *, ax: Any = None) -> Any:
    """Draw all that speaks for and against a candidate, under its verdict and reasons.

    The panels show the trend, the flattened flux, the fold with the fit and its residuals, the
    periodogram, the whole orbit, single transits and their times, odd and even ones, and the
    strongest secondary.
    Where the times vary, the folds follow them, and a `river` plot is added.

    Parameters
    ----------
    curve : LightCurve
        A star that has been through a search's ``transform``, and best through `Vet`'s.
    candidate : int or Candidate, default=0
        The candidate, or its place in ``curve.candidates``.
    ax : matplotlib.axes.Axes, optional
        The area to fill, best about 13 by 12 inches. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The area, whose ``child_axes`` are the panels.
    """
    signal = Signal(curve, candidate)
    if not isinstance(signal.found, Candidate):
        raise TypeError(f"vetting_sheet needs a Candidate or its index; got {signal.found!r}.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SHEET_SIZE).add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    periodic = _WANDERING if signal.planet.times else _PERIODIC
    boxes = dict(_SINGLE if math.isnan(signal.found.period) else periodic)
    if signal.model is None:
        (left, bottom, width, _), fold = boxes.pop("residuals"), boxes["fold"]
        boxes["fold"] = (left, bottom, width, fold[1] + fold[3] - bottom)
        boxes.pop("times", None)
    panels = {name: ax.inset_axes(box) for name, box in boxes.items()}
    titles = _draw(panels, signal)
    for name, (left, _, width, height) in boxes.items():
        _tidy(panels[name], left, width, height)
        if name in titles:
            panels[name].set_title(titles[name], loc="left", size=11, y=1, pad=4)
    _heading(ax, signal)
    figures = _figures(signal)
    column = {"y": 0.632, "va": "top", "size": 10, "linespacing": 1.6, "transform": ax.transAxes}
    ax.text(0.725, s="\n".join(figures), color="#555", **column)
    ax.text(0.835, s="\n".join(figures.values()), **column)
    return ax


def _draw(panels: dict[str, Any], signal: Signal) -> dict[str, str]:
    """Fill the panels, and return their titles."""
    titles = {"fold": "All transits" if "gallery" in panels else "The transit"}
    titles["trend"] = _star(signal.curve)
    _whole(panels["trend"], panels["flat"], signal)
    _transits.draw_fold(panels["fold"], signal)
    if "residuals" in panels:
        _transits.draw_residuals(panels["residuals"], signal)
        panels["fold"].set(xlabel="", xticks=[])
        titles["fold"] += ", and the fit"
    if signal.found.periodogram is None:
        _unflattened_transit(panels["search"], signal)
        titles["search"] = "Before flattening"
    else:
        _curves.periodogram(signal.curve, signal.found, ax=panels["search"])
        titles["search"] = "Search"
    if "gallery" in panels:
        most = _FEWER_TRANSITS if "river" in panels else _MOST_TRANSITS
        shown = _transits.draw_gallery(
            panels["gallery"], signal, min(most, signal.found.n_transits)
        )
        _transits.draw_orbit(panels["orbit"], signal)
        _transits.draw_impostors(panels["odd and even"], panels["secondary"], signal)
        sought = "secondary_phase" in signal.found.tests
        secondary = "The strongest secondary" if sought else "Secondary eclipse"
        titles |= {
            "gallery": f"{shown} of {signal.found.n_transits} transits, by their expected times",
            "orbit": "The whole orbit",
            "odd and even": "Odd and even transits",
            "secondary": "The planet's occultation" if _is_occulted(signal.found) else secondary,
        }
    if "river" in panels:
        draw_river(panels["river"], signal)
        titles["river"] = "Each orbit as a row"
    if "times" in panels:
        _transits.draw_times(panels["times"], signal, ticks=4)
        amplitude = in_words(signal.found).get(VARYING_TIMES)
        titles["times"] = (
            f"Transit times vary by ±{amplitude} min" if amplitude else "Transit times"
        )
    return titles


def _star(curve: Any) -> str:
    """Return what ``meta`` says of the star, on which its planet's size and some tests rest."""
    stated = (
        (meta_number(curve, "radius", "R_sun"), "radius {:.3g} solar"),
        (meta_number(curve, "mass", "M_sun"), "mass {:.3g} solar"),
        (meta_number(curve, "teff", "K"), "{:.0f} K"),
    )
    words = ", ".join(text.format(value) for value, text in stated if value)
    return f"The star: {words or 'its size is unknown'}"


def _is_occulted(found: Candidate) -> bool:
    """Return whether a planet has a clear second dip, which `Vet` has found faint enough."""
    depth, error = (
        getattr(found.solution, f"occultation_depth{e}", math.nan) for e in ("", "_err")
    )
    is_own = found.verdict == "planet" and not found.tests.get("period_fraction", 0) > 0
    return is_own and depth > SEEN * error


def _tidy(ax: Any, left: float, width: float, height: float) -> None:
    """Few ticks, and labels at fixed places: laying them out takes most of a sheet's time."""
    ax.locator_params(axis="y", nbins=5 if height > 0.12 else 3)
    ax.tick_params(labelsize=9)
    ax.yaxis.get_offset_text().set(ha="right", size=9)  # a factor such as 1e7, clear of the title
    ax.xaxis.set_label_coords(0.5, -0.022 / height)
    ax.yaxis.set_label_coords((-0.045 if left < 0.1 else -0.034) / width, 0.5)


def _whole(above: Any, below: Any, signal: Signal) -> None:
    """The trend on a scale that flares do not set, and the flattened flux with the transits."""
    from ._time_axis import break_at_gaps

    curve = signal.curve
    flux = _curves.draw_trend(above, undetrended(curve), stellar_trend(curve), _MOST_POINTS)
    _limit_below_flares(above, flux)
    above.set(xlabel="", xticks=[])

    seen = np.isfinite(signal.flux + curve.time)
    # The bins resolve a transit, and still fill the panel if the curve is only one night.
    span = np.ptp(curve.time[seen]) if seen.any() else 0
    width = min(signal.planet.duration / 5, span / 100 or np.inf)
    time, flux = means_in_bins(curve.time[seen], signal.flux[seen], width)
    inside = np.abs(signal.planet.phase(curve._evolve(time=time))) < signal.planet.duration / 2
    every = len(time) // _MOST_POINTS + 1
    break_at_gaps(below, curve.time)
    scatter(below, time[::every], flux[::every])
    scatter(below, time[inside], flux[inside], BLUE, ms=4 if inside.sum() < 1000 else 2)
    at_bottom = {"transform": below.get_xaxis_transform(), "color": ORANGE, "ms": 5, "mew": 0}
    below.plot(signal.centres, np.full(len(signal.centres), 0.04), "^", **at_bottom)
    below.set(xlabel=time_label(curve), ylabel=signal.label.replace("Flux", "Flattened"))
    below.set_xlim(above.get_xlim())
    below.xaxis.set_major_formatter("{x:.10g}")
    limit_to_bulk(below, flux, 1.2 * signal.depth)


def _limit_below_flares(ax: Any, flux: Floats) -> None:
    """Keep flares and cosmic rays from setting the scale of unflattened flux."""
    if np.isfinite(flux).any():
        low, high = np.percentile(flux[np.isfinite(flux)], [0, 99])
        if high > low:
            ax.set_ylim(low - 0.05 * (high - low), min(ax.get_ylim()[1], 1.3 * high - 0.3 * low))


def _unflattened_transit(ax: Any, signal: Signal) -> None:
    """The first transit as the star gave it, which shows whether the trend made the dip."""
    curve, trend = undetrended(signal.curve), stellar_trend(signal.curve)
    centre = signal.centres[0] if len(signal.centres) else signal.planet.t0
    near = np.abs(curve.time - centre) < max(6 * signal.planet.duration, 1.0)
    order = np.flatnonzero(near)[np.argsort(curve.time[near])]
    scatter(ax, curve.time[order], curve.flux[order], GREY)
    if trend is not None:
        ax.plot(curve.time[order], trend[order], color=ORANGE, lw=1)
    half = signal.planet.duration / 2
    ax.axvspan(centre - half, centre + half, color=ORANGE, alpha=0.07, lw=0)
    ax.set(xlabel=time_label(curve), xmargin=0.01)
    _limit_below_flares(ax, curve.flux[order])
    ax.locator_params(axis="x", nbins=3)
    ax.ticklabel_format(useOffset=False)
    ax.xaxis.set_major_formatter("{x:.10g}")


def _heading(ax: Any, signal: Signal) -> None:
    found, place = signal.found, {"transform": ax.transAxes, "va": "top"}
    name = literal(str(name_of(signal.curve, "Candidate"))[:45])
    error = getattr(signal.fit, "period_err", rough_error(found, "period"))
    period = f"P = {to_error(signal.planet.period, error)} d"
    period = "single transit" if math.isnan(found.period) else period
    ax.text(0.07, 0.984, f"{name}:  {period}", size=17, weight="bold", **place)
    colour = _COLOURS.get(str(found.verdict), "#57606a")
    verdict = (found.verdict or "not vetted").upper()
    badge = {"bbox": {"boxstyle": "round", "fc": colour, "lw": 0}, "ha": "right", "weight": "bold"}
    ax.text(0.98, 0.984, verdict, size=15, color="white", **badge, **place)
    if found.verdict is None:
        note = f"Check: {'; '.join(against)}." if (against := concerns(found)) else ""
    else:
        passed = "It passes every test of the light curve, which cannot rule out a blended binary."
        note = " ".join(found.reasons) or passed
    own = "; ".join(f"{label} {text}" for label, text in own_in_words(found).items())
    lines = textwrap.wrap(literal(note), _REASON_WIDTH, max_lines=_REASON_LINES - bool(own))
    ax.text(0.07, 0.954, "\n".join(lines), size=10.5, color=colour, **place)
    if own:
        more = textwrap.wrap(literal(own), _REASON_WIDTH, max_lines=_REASON_LINES - len(lines))
        ax.text(0.07, 0.954, "\n" * len(lines) + "\n".join(more), size=10.5, **place)


def _figures(signal: Signal) -> dict[str, str]:
    found, sigma = signal.found, "\N{GREEK SMALL LETTER SIGMA}"
    figures = {
        label: text for label, text in in_words(found, "±").items() if label != VARYING_TIMES
    }
    if not signal.is_relative:
        figures = {k.replace(" (ppm)", ""): v for k, v in figures.items()}
        figures["Depth"] = f"{found.depth:.3g}"
    # Vet looks at every phase, but excuses a planet's occultation; the search does neither.
    for label, value in (
        ("Odd - even", found.odd_even_sigma),
        ("Secondary", np.fmax(found.tests.get("secondary", math.nan), found.secondary_sigma)),
        ("Centroid shift", found.tests.get("centroid_shift", math.nan)),
    ):
        if math.isfinite(value):
            figures[label] = f"{value:.1f}{sigma}"
    if _is_occulted(found):
        depth, error = found.solution.occultation_depth, found.solution.occultation_depth_err
        figures.pop("Secondary", None)
        figures["Occultation (ppm)"] = with_error(1e6 * depth, 1e6 * error, "±")
    return figures
