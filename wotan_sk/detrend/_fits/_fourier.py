"""A segment's least-squares fit by a line and harmonics of twice its span, order by order."""

import math

import numpy as np

from ..._utils.typing import Floats, Ints
from .._base import Segment
from ._base import whole_windows

# The harmonics of twice the span are nearly dependent. Combinations of them that are smaller
# than this on the data are damped, or rounding would decide the fit.
_DAMPING = 1e-10
_NO_SAY = 1e-60  # the precision of a masked point, which only follows the fit
_VECTOR = 8


class FourierFit:
    """The fits to `y` at the segment's unmasked points, up to a half period of one window.

    Results list the unmasked points first; `in_time` picks the segment's `all_time` from them.

    To damp the coefficients is to damp the function over its whole period. So the damping is a
    ring of further points with the value 0, and one recurrence serves for both.
    """

    def __init__(self, segment: Segment, y: Floats, precision: Floats) -> None:
        time, wanted, count = segment.time, segment.all_time, len(y)
        self.highest = max(min(whole_windows(segment, segment.window_length), (count - 3) // 4), 0)
        self._count, self._damping = count, _DAMPING**2 * count
        self.in_time: slice | Ints = slice(None)
        if len(wanted) > count:
            places = np.minimum(time.searchsorted(wanted), count - 1)
            masked = np.flatnonzero(time[places] != wanted)
            places[masked] = count + np.arange(len(masked))
            self.in_time, time = places, np.append(time, wanted[masked])
            y, precision = (np.pad(values, (0, len(masked))) for values in (y, precision))
        self._phase = (time - time[0]) / (time[count - 1] - time[0])
        self._y, self._precision = y, np.maximum(precision, _NO_SAY)

    def trend(self, order: int) -> Floats:
        """The fit with so many harmonics."""
        return self.whitest(order, order, np.arange(self._count + 1))[1]

    def whitest(self, lowest: int, highest: int, edges: Ints) -> tuple[int, Floats]:
        """The order that leaves the least correlation between bins, and its fit."""
        from ..._kernels.harmonics import whitest_fit

        weights = self._precision[: self._count]
        if len(edges) <= self._count:
            norms = np.add.reduceat(weights**2, edges[:-1]) ** 0.5
            weights = weights / np.repeat(norms, np.diff(edges))
        work, bins = np.empty((3, len(self._y))), (edges, weights)
        order, row = whitest_fit(self._table(), self._damping, lowest, highest, bins, work)
        return order, self._y - work[row] / self._precision

    def _table(self) -> Floats:
        """What `whitest_fit` takes, with the constant taken out."""
        from ..._kernels.arrays import aligned_zeros

        size, ring = len(self._y), 2 * self.highest + 2
        ring += -(size + ring) % _VECTOR
        table = aligned_zeros(6 * (size + ring), float).reshape(6, -1)
        angles = np.pi * np.append(self._phase / 2, np.arange(ring) / ring)
        table[0], table[1] = np.cos(angles), np.sin(angles)
        root, rest = table[2], table[4:]
        root[:size], root[size:] = self._precision, math.sqrt(2 * self._damping / ring)
        rest[0, :size], rest[1, :size] = self._y, (self._count > 2) * (2 * self._phase - 1)
        rest *= root
        rest -= (rest @ root / (root @ root))[:, None] * root
        return table
