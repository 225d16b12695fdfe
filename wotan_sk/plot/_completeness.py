"""The map of the planets that a survey would have found."""

from typing import Any

import numpy as np

from ._style import axes

_SIZES = {"planet_radius": "Planet radius (Earths)", "radius_ratio": "Radius ratio"}
_MOST_LABELLED = 12  # cells along an axis, in which the figures still fit
_BRIGHT = 0.6  # of the colour scale, from which black figures read better than white


def completeness(table: Any, *, ax: Any = None) -> Any:
    """Draw the share of the planets that are reported, in cells of period and radius.

    Parameters
    ----------
    table : DataFrame or Completeness
        What `Completeness.map` returns, or a fitted `Completeness` for its default map.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    table = table.map() if hasattr(table, "get_params") else table
    size = next((name for name in _SIZES if f"{name}_low" in getattr(table, "columns", ())), None)
    if size is None:
        raise ValueError(f"The table must be what Completeness.map returns; got {table!r:.80}.")
    percent = 100 * table.pivot(index=f"{size}_low", columns="period_low", values="completeness")
    edges = [np.union1d(table[f"{name}_low"], table[f"{name}_high"]) for name in ("period", size)]
    is_geometric = bool(table["geometric"].any())
    top = (percent.max(axis=None) or 100) if is_geometric else 100
    ax = axes(ax, (7, 5))
    mesh = ax.pcolormesh(*edges, percent, cmap="viridis", vmin=0, vmax=top)
    counted = "all planets" if is_geometric else "the transiting planets"
    ax.figure.colorbar(mesh, ax=ax, label=f"Reported (% of {counted})")
    ax.set(xscale="log", yscale="log", xlabel="Period (d)", ylabel=_SIZES[size])
    for axis, own in zip((ax.xaxis, ax.yaxis), edges, strict=True):
        shown = own[:: -(-(len(own) - 1) // _MOST_LABELLED)]
        axis.set_ticks(shown, [f"{edge:.2g}" if edge < 10 else f"{edge:.0f}" for edge in shown])
    ax.minorticks_off()
    if max(percent.shape) <= _MOST_LABELLED:
        across, up = (np.sqrt(own[1:] * own[:-1]) for own in edges)
        for (row, cell), value in np.ndenumerate(percent):
            style = {"color": "black" if value > _BRIGHT * top else "white", "size": 9}
            text = f"{value:.1f}" if is_geometric else f"{value:.0f}"
            ax.text(across[cell], up[row], text, ha="center", va="center", **style)
    return ax
