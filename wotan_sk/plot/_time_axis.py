"""A time axis that leaves out long gaps. Coordinates stay days, so anything can be drawn on it."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import Locator, MaxNLocator

from .._core.sampling import LONG_GAP
from .._utils.typing import Floats

_MOST_BREAKS = 12
# Shares of the time that has data: the least gap that is left out, and the room that it keeps.
_LONG, _ROOM = 0.15, 0.012
_FAR = 1e8  # days, beyond any view


def break_at_gaps(ax: Any, time: Floats, ticks: int = 9) -> None:
    """Squeeze each long gap between the times into a narrow grey band."""
    stretches = stretches_of(time)
    if len(stretches) < 2:
        return
    lengths = np.diff(stretches).ravel()
    room = _ROOM * (lengths.sum() or 1.0)
    steps = np.column_stack([np.full(len(lengths), room), lengths]).ravel()
    days, places = stretches.ravel(), np.cumsum(steps)
    days, places = (np.r_[v[0] - _FAR, v, v[-1] + _FAR] for v in (days, places))
    there, back = partial(np.interp, xp=days, fp=places), partial(np.interp, xp=places, fp=days)
    ax.set_xscale("function", functions=(there, back))
    ax.xaxis.set_major_locator(_InStretches(stretches, ticks))
    ax.xaxis.set_major_formatter("{x:.10g}")
    for start, stop in zip(stretches[:-1, 1], stretches[1:, 0], strict=True):
        margin = 0.25 * (stop - start)
        ax.axvspan(start + margin, stop - margin, color="#d0d5db", lw=0, zorder=3)


def stretches_of(time: Floats) -> Floats:
    """The first and last time of each part between long gaps, of shape (n, 2)."""
    time = np.unique(time[np.isfinite(time)])
    if len(time) < 2:
        return np.empty((0, 2))
    steps = np.diff(time)
    usual = max(LONG_GAP, 5 * np.median(steps))
    gaps = np.flatnonzero(steps > max(usual, _LONG * steps[steps <= usual].sum()))
    gaps = np.sort(gaps[np.argsort(steps[gaps])[-_MOST_BREAKS:]])
    return np.column_stack([time[np.r_[0, gaps + 1]], time[np.r_[gaps, -1]]])


class _InStretches(Locator):
    """Round times within each stretch in view, as many as its width holds."""

    def __init__(self, stretches: Floats, count: int) -> None:
        self._stretches, self._count = stretches, count

    def __call__(self) -> Any:
        view: Any = self.axis
        seen = np.clip(self._stretches, *sorted(view.get_view_interval()))
        total, ticks = np.diff(seen).sum(), []
        for start, stop in seen[seen[:, 1] > seen[:, 0]]:
            count = self._count * (stop - start) / total
            margin = min(0.25 / count, 0.3) * (stop - start)  # keeps labels apart at a break
            locator = MaxNLocator(max(round(count), 2), steps=[1, 2, 5, 10], min_n_ticks=1)
            values = np.array(locator.tick_values(start + margin, stop - margin))
            values = values[(values >= start + margin) & (values <= stop - margin)]
            ticks.append(values if count > 2 else values[len(values) // 2 :][: int(count > 0.4)])
        return np.concatenate(ticks) if ticks else np.empty(0)
