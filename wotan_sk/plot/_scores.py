"""Many stars: how methods compare, and which planets are found."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._utils import params
from .._utils.typing import Floats
from ._style import BLUE, GREY, ORANGE, axes, literal

_LABELS = {"period": "Period (d)", "duration": "Duration (d)", "snr": "Signal-to-noise"}
_LABELS |= {"planet_radius": "Planet radius (Earths)"}


def method_boxplot(
    scores: Mapping[str, Any],
    *,
    missed: Mapping[str, int] | None = None,
    label: str = "SDE",
    ranked: bool = False,
    ax: Any = None,
) -> Any:
    """Draw a box of per-star scores for each method, the best median on top.

    As in Hippke et al. (2019), boxes span the quartiles and whiskers the 10th to the 90th
    percentile; a dashed red line marks the median and a blue one the mean.

    Parameters
    ----------
    scores : mapping or DataFrame
        Each method's name and its scores, such as a column of `TransitRecoveryScorer.per_star`.
    missed : mapping, optional
        The number of planets that each method missed, to be written beside its box.
    label : str, default="SDE"
        What the scores are.
    ranked : bool, default=False
        Whether `scores` are in the order of a ranking, which the boxes then keep from the top down.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> ax = method_boxplot({"biweight": [9, 12, 15], "mean": [5, 7, 11]})
    >>> [text.get_text() for text in ax.get_yticklabels()]
    ['mean', 'biweight']
    """
    finite = {name: np.asarray(row, float)[np.isfinite(row)] for name, row in scores.items()}
    empty = [name for name, values in finite.items() if len(values) == 0]
    if empty or not finite:
        raise ValueError(f"scores needs methods with finite scores; without any: {empty}.")
    names = (
        list(finite)[::-1] if ranked else sorted(finite, key=lambda name: np.median(finite[name]))
    )
    ax = axes(ax, (8, 1.4 + 0.35 * len(names)))
    for row, name in enumerate(names):
        low, first, median, third, high = np.percentile(finite[name], [10, 25, 50, 75, 90])
        height = [row - 0.3, row + 0.3]
        ax.plot([low, high], [row, row], "|-", color=GREY, lw=1, zorder=1)
        ax.barh(row, third - first, 0.6, first, fc="#eef1f4", ec=GREY, zorder=2)
        marks = ax.plot([median] * 2, height, "--", color=ORANGE, lw=1.8, zorder=4)
        marks += ax.plot([finite[name].mean()] * 2, height, color=BLUE, lw=1.8, zorder=3)
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(names)), list(map(literal, names)))
    ax.set_xlabel(label)
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend(marks, ["Median", "Mean"], ncols=2, frameon=False, **above)
    if missed is not None:
        right = ax.secondary_yaxis("right")
        right.set_yticks(range(len(names)), [f"{missed[name]:g} missed" for name in names])
        right.tick_params(length=0)
    return ax


def recovery_map(
    injections: Any,
    recovered: Any,
    *,
    x: str = "period",
    y: str = "snr",
    bins: Any = 5,
    ax: Any = None,
) -> Any:
    """Draw the share of injected planets that were found, in cells of two of their properties.

    Parameters
    ----------
    injections : DataFrame
        The table from `inject_transits`.
    recovered : array-like of bool, of shape (n_injections,)
        Which were found, such as the "recovery" column of `TransitRecoveryScorer.per_star`.
    x : str, default="period"
        The column along the horizontal axis.
    y : str, default="snr"
        The column along the vertical axis.
    bins : int, or pair of ints or of array-likes, default=5
        The number of cells along each axis, spaced logarithmically if its values are positive. A
        pair gives that number, or the edges, for `x` and for `y`. Each cell shows its counts.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    column = params.choice(*injections)
    rules = {"x": column, "y": column, "bins": params.integer() | _PAIR_OF_EDGES}
    params.check("recovery_map", rules, {"x": x, "y": y, "bins": bins})
    across, up, found = (np.asarray(v, float) for v in (injections[x], injections[y], recovered))
    if found.shape != across.shape:
        raise ValueError(f"recovered has shape {found.shape}, for {len(across)} injections.")
    known = np.isfinite(across + up + found)
    if not known.any():
        raise ValueError(f"No injection has a finite {x}, {y} and result.")
    across, up, found = across[known], up[known], found[known]
    edges = list(map(_edges, (across, up), bins if np.iterable(bins) else (bins, bins)))
    total, hits = (np.histogram2d(across, up, edges, weights=w)[0].T for w in (None, found))
    share = np.ma.masked_array(hits / np.maximum(total, 1), total == 0)
    ax = axes(ax, (6.5, 4.5))
    ax.figure.colorbar(
        ax.pcolormesh(share, cmap="viridis", vmin=0, vmax=1), ax=ax, label="Recovered"
    )
    for row, cell in zip(*np.nonzero(total), strict=True):
        counts = f"{hits[row, cell]:g}/{total[row, cell]:g}"
        colour = "black" if share[row, cell] > 0.6 else "white"
        ax.text(cell + 0.5, row + 0.5, counts, ha="center", va="center", color=colour, size=9)
    for axis, name, limits in zip((ax.xaxis, ax.yaxis), (x, y), edges, strict=True):
        axis.set_ticks(range(len(limits)), [f"{limit:.3g}" for limit in limits])
        axis.set_label_text(_LABELS.get(name, name.replace("_", " ").capitalize()))
    return ax


def _are_edges(bins: Any) -> bool:
    """Return whether `bins` has, for each of two axes, a number of cells or their rising edges."""

    def is_valid(own: Any) -> bool:
        rises = params.several(params.number(-np.inf)).accepts(own) and np.all(np.diff(own) > 0)
        return params.integer().accepts(own) or bool(rises and len(own) > 1)

    return (
        isinstance(bins, list | tuple | np.ndarray) and len(bins) == 2 and all(map(is_valid, bins))
    )


_PAIR_OF_EDGES = params.Rule("a pair of such numbers or of lists of rising edges", _are_edges)


def _edges(values: Floats, bins: Any) -> Floats:
    if np.iterable(bins):
        return np.asarray(bins, dtype=float)
    low, high = values.min(), values.max()
    if np.isclose(low, high, rtol=1e-3, atol=0):
        low, high = low - 0.1 * (abs(low) or 1), high + 0.1 * (abs(high) or 1)
    return (np.geomspace if low > 0 else np.linspace)(low, high, bins + 1)
