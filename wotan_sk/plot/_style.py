"""What the figures share: colours, axes, bins and labels."""

from typing import Any

import numpy as np

from .._core.columns import TIME_ORIGINS
from .._core.light_curve import LightCurve
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
GREY, BLUE, ORANGE = "#8c939b", "#0072b2", "#d55e00"
COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_NOISE_REACH = 3.5  # standard deviations, within which nearly all of the noise lies


def axes(ax: Any, size: tuple[float, float] = (8, 3.5)) -> Any:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def scatter(ax: Any, x: Any, y: Any, colour: str = GREY, **style: Any) -> None:
    size = 3.5 if len(x) < 1000 else 2.0 if len(x) < 10_000 else 1.2
    ax.plot(x, y, ".", color=colour, mew=0, rasterized=True, **{"ms": size + 1, **style})


def means_in_bins(x: Floats, y: Floats, width: float) -> tuple[Floats, Floats]:
    """The mean x and y of each bin that has points, in order."""
    _, index, counts = np.unique(np.rint(x / width), return_inverse=True, return_counts=True)
    return np.bincount(index, x) / counts, np.bincount(index, y) / counts


def limit_to_bulk(ax: Any, flux: Floats, depth: float) -> None:
    """Keep a few outliers from squeezing the transit flat."""
    finite = flux[np.isfinite(flux)]
    if len(finite):
        low, high = np.percentile(finite, [0.3, 99.7])
        low = min(low, -1.15 * depth)
        # Flares can fill more than that share of the points.
        high = min(high, max(median(finite), 0) + max(_NOISE_REACH * robust_std(finite), depth / 2))
        if high > low:
            ax.set_ylim(low - 0.12 * (high - low), high + 0.15 * (high - low))


def time_label(curve: LightCurve) -> str:
    origin = curve.meta.get("time_origin")
    if origin is None:
        return "Time (d)"
    names = {jd: name for name, jd in TIME_ORIGINS.items()}
    return f"Time ({names.get(origin, f'JD - {origin:.10g}')})"


def literal(text: Any) -> str:
    """Text that matplotlib shows as it is, rather than as a formula."""
    return "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
