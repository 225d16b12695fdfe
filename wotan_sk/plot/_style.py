"""What the figures share: colours, axes and labels."""

from typing import Any

from .._core.columns import TIME_ORIGINS
from .._core.light_curve import LightCurve

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
GREY, BLUE, ORANGE = "#8c939b", "#0072b2", "#d55e00"


def axes(ax: Any, size: tuple[float, float] = (8, 3.5)) -> Any:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def scatter(ax: Any, x: Any, y: Any, colour: str = GREY, **style: Any) -> None:
    size = 3.5 if len(x) < 1000 else 2.0 if len(x) < 10_000 else 1.2
    ax.plot(x, y, ".", color=colour, mew=0, rasterized=True, **{"ms": size + 1, **style})


def time_label(curve: LightCurve) -> str:
    origin = curve.meta.get("time_origin")
    if origin is None:
        return "Time (d)"
    names = {jd: name for name, jd in TIME_ORIGINS.items()}
    return f"Time ({names.get(origin, f'JD - {origin:.10g}')})"


def literal(text: Any) -> str:
    """Text that matplotlib shows as it is, rather than as a formula."""
    return "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
