"""Proposing dips that are so deep that they show before any noise has been learned."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from ..._core.photometry import Photometry
from ..._core.sampling import cadence, flagged_spans
from ..._model.star import StarModel
from ..._noise.base import WhiteNoise
from ..._noise.cells import uneven_cells
from ..._noise.deep_dips import MIN_WINDOW_CELLS, deep_dips
from ..._transit.shape import Shape
from ..._transit.signal import Signal, total_dimming
from ..._transit.timing import Single
from ..._utils.statistics import robust_std
from .._engines.fast import fold_search
from .._grid import Grid
from .._select import select

DECISIVE = 150.0  # the score from which a deep signal needs no second opinion: 12 sigma squared
_SPACINGS = 8.0  # between dips, that a period may span, since not all dips are of one eclipse
_GLARING = 12.0  # times the star's scatter, which three cells of a single dip must pass


def propose_deep(points: Photometry, grid: Grid) -> list[Signal]:
    """Return the strongest periodic signal whose dips can each be seen, if there is one."""
    cells = uneven_cells(points, np.arange(len(points.time)))
    if (view := deep_dips(cells)) is None:
        return []
    flat = replace(points, dimming=points.dimming - np.interp(points.time, cells.time, view.trend))
    noise, narrow = WhiteNoise(flat), grid.for_duration(view.duration, _SPACINGS * view.spacing)
    if not (detection := narrow and fold_search(noise, narrow)):
        return []
    decision = select([StarModel(noise).with_signal(detection.signal.with_depth(0))], grid.prior)
    return [decision.transits.signal] if decision and decision.evidence.own > DECISIVE else []


def propose_deep_singles(points: Photometry, known: list[Signal], longest: float) -> list[Signal]:
    """Return single dips of up to `longest` days that dwarf all but `known`, the deepest first."""
    rest = replace(points, dimming=points.dimming - total_dimming(known, points))
    cells = uneven_cells(rest, np.arange(len(points.time)))
    step = cadence(cells.time)
    size = int(3 * longest / step) | 1 if step else 0
    if not MIN_WINDOW_CELLS <= size < len(cells.time):
        return []
    excess = cells.dimming - median_filter(cells.dimming, size, mode="reflect")
    score, dips = excess / np.maximum(robust_std(excess), cells.weight**-0.5), []
    for span in flagged_spans(score > _GLARING / 4):
        if np.count_nonzero(score[span] > _GLARING) >= 3:
            first, last = cells.time[span][excess[span] > 0.02 * excess[span].max()][[0, -1]]
            dip = Signal(Single((first + last) / 2), Shape(last - first + step))
            if dip.shape.duration < longest and not any(
                s.covers((first + last) / 2) for s in known
            ):
                dips.append((excess[span].max(), dip))
    return [dip for _, dip in sorted(dips, key=lambda pair: -pair[0])]
