"""Telling flares, jumps and dips apart in correlated noise.

In a filtered curve a flare is flanked by dips and a transit by flares, and a jump looks like half
a transit. So all three shapes compete for every excursion, and only the winner is flagged.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from .._sampling import MAD_TO_SIGMA, median
from .._typing import Bools, Floats
from ._events import template
from ._stationary import Stationary

# Lengths in cells.
_FLARE_DECAYS = (0.01, 0.7, 1.5, 3, 6)
_JUMP_DECAYS = (16, 64)
_NEIGHBOURS = 25  # within which only the strongest excursion is taken in one round
_THRESHOLD = 4.0  # standard deviations
# A jump must fit clearly better than a dip, since removing it would destroy a transit.
_JUMP_HANDICAP = 0.85


class OutlierFinder:
    """Matched filters on one grid, and what they have found.

    `flares` and `dips` mark cells; `jumps` is the dimming that the fitted jumps add up to.
    """

    def __init__(self, size: int, longest_dip: float) -> None:
        widths = np.unique(np.rint(1.18 ** np.arange(np.log(max(longest_dip, 2)) / np.log(1.18))))
        cells = np.arange(size)
        self.kinds = [("flare", decay) for decay in _FLARE_DECAYS]
        self.kinds += [("jump", decay) for decay in _JUMP_DECAYS]
        self.kinds += [("dip", int(width)) for width in widths]
        self.shapes = np.array(
            [
                template(cells - (length - 1) / 2, length, 1.0)
                if kind == "dip"
                else -np.exp(-np.minimum(cells / length, 50))
                for kind, length in self.kinds
            ]
        )
        self.transforms = fft.rfft(self.shapes).conj()
        self.flares, self.dips = np.zeros((2, size), dtype=bool)
        self.jumps = np.zeros(size)

    def flag(self, process: Stationary, filled: Floats, holes: Bools) -> None:
        """Flag the most significant excursions that are left in the dimming."""
        weighted = fft.rfft(filled) / process.spectrum
        matched = fft.irfft(weighted * self.transforms, process.size)
        seen = np.flatnonzero(~holes)[::3]
        scatter = np.array([MAD_TO_SIGMA * median(np.abs(row[seen])) for row in matched])
        score = matched / (scatter[:, None] + 1e-300)
        jumps = slice(len(_FLARE_DECAYS), len(_FLARE_DECAYS) + len(_JUMP_DECAYS))
        score[jumps] = _JUMP_HANDICAP * np.abs(score[jumps])
        # Shapes compete where they act, which for a dip is up to both its edges.
        claim = score.max(axis=0)
        strongest = maximum_filter1d(claim, _NEIGHBOURS)
        # The side lobes of a giant flare would pass the threshold too; they go with it.
        hits = np.flatnonzero((claim == strongest) & (claim > max(_THRESHOLD, 0.1 * claim.max())))
        taken = np.zeros(process.size, dtype=bool)
        for cell in hits[np.argsort(-claim[hits])]:
            shape = int(score[:, cell].argmax())
            kind, length = self.kinds[shape]
            reach = slice(max(cell - 6, 0), cell + 6 + (int(length) if kind == "dip" else 0))
            if not taken[reach].any():
                taken[reach] = True
                weight = np.abs(self.transforms[shape]) ** 2 @ (2 / process.spectrum) / process.size
                self._mark(shape, cell, matched[shape, cell] / weight, process.kernel[0] ** -0.5)

    def _mark(self, shape: int, cell: int, height: float, noise: float) -> None:
        kind, length = self.kinds[shape]
        if kind == "dip":
            span = slice(max(cell - (length > 1), 0), cell + int(length) + (length > 1))
            self.dips[span] |= ~self.flares[span]
            return
        if kind == "jump":
            self.jumps += height * np.roll(self.shapes[shape], cell)
            span = slice(max(cell - 1, 0), cell + 2)
        else:
            rise = int(length > 1 and height > 8 * noise)
            tail = int(length * np.log(max(height / (0.7 * noise), 1)))  # until lost in the noise
            span = slice(max(cell - rise, 0), cell + 1 + tail)
        self.flares[span] |= ~self.dips[span]

    def settle(self, dimming: Floats) -> None:
        """Judge each run of flagged cells as a whole, by its `dimming` below the bridged star.

        In strongly correlated noise the filters see mainly edges, and a flare's rise looks much
        like a transit's end.
        """
        for run in _runs_of(self.flares | self.dips):
            if -dimming[run].min() > dimming[run].max() and dimming[run].sum() < 0:
                self.flares[run], self.dips[run] = True, False
            elif self.dips[run].any():
                self.dips[run] |= dimming[run] > 0.5 * dimming[run].max()
                self.flares[run] &= ~self.dips[run]

    def dips_beyond(self, dimming: Floats, depth: float) -> Bools:
        """The cells of those dips whose `dimming` exceeds `depth` somewhere."""
        deep = np.zeros(len(dimming), dtype=bool)
        for run in _runs_of(self.dips):
            deep[run] = dimming[run].max() > depth
        return deep


def _runs_of(flags: Bools) -> list[slice]:
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in changes.reshape(-1, 2)]
