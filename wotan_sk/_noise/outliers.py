"""Telling flares, jumps and dips apart in correlated noise.

In a filtered curve a flare is flanked by dips and a transit by flares, and a jump looks like half
a transit. So all these shapes compete for every excursion, and only the winner is flagged. A
dip upside down is a brightening, and is flagged as a flare.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._core.sampling import flagged_spans
from .._transit.template import template
from .._utils.statistics import MAD_TO_SIGMA
from .._utils.typing import Bools, Floats, Ints
from .stationary import Stationary

# Lengths in cells.
_FLARE_DECAYS = (0.01, 0.7, 1.5, 3, 6)
_JUMP_DECAYS = (16, 64)
_NEIGHBOURS = 25  # within which only the strongest excursion is taken in one round
_THRESHOLD = 4.0  # standard deviations
# A jump or a brightening must fit clearly better than a dip: removing it could destroy a transit.
_HANDICAP = 0.85
_WIDTH_STEP = 1.18  # between the dips' widths; a flagged dip must cover its transit to a cell or so
_WHITE_SHARE = 0.8  # of the scatter that white noise gives a filter, which it has at least
# Dips that are longer than the transits in question have fewer widths, and must stand out more,
# since the star's own troughs resemble them.
_ROUGH_STEP, _ROUGH_THRESHOLD = 1.5, 5.0
_SIDE_LOBE = 0.1  # of the strongest excursion, whose side lobes would pass the threshold too
_CLEARANCE = 6  # around a flagged excursion, where its filter still rings
_VISIBLE_RISE = 8.0  # standard deviations, from which the cell before a flare is raised too
_LOST_IN_NOISE = 0.7  # standard deviations at which a flare's decay ends
# A flagged span holds a dip if three cells are this many standard deviations low, unless a flare in
# it is this many times as large. The dip reaches to this share of its depth.
_CLEAR_DIP, _OUTWEIGHS, _DIP_EDGE = 2.0, 3.0, 0.2
# A shoulder is lower than so many depths of its transit, lies within so many cells of it, and is
# wider than a small flare.
_SHOULDER, _TOUCH, _SHOULDER_CELLS = 1.5, 2, 5
_BRIGHT = 2.5  # standard deviations above the star, from which a cell in transit can be a flare
_MISTAKEN = 2.0  # times its depth, that an outlier can be if a transit caused it
# Neighbouring cells of a filtered series say much the same, and so many measure its scatter.
_SCATTER_STRIDE, _SCATTER_CELLS = 3, 800


class OutlierFinder:
    """Matched filters on one grid, and what they have found.

    Dips last up to `longest_dip` cells; a few more widths go on to `longest_rough`. `flares` and
    `dips` mark cells; `jumps` is the dimming that the fitted jumps add up to.
    """

    def __init__(self, size: int, longest_dip: float, longest_rough: float = 0.0) -> None:
        steps = np.arange(np.log(max(longest_dip, 2)) / np.log(_WIDTH_STEP))
        widths = np.unique(np.rint(_WIDTH_STEP**steps)).tolist()
        self._rough = slice(len(_FLARE_DECAYS) + len(_JUMP_DECAYS) + len(widths), None)
        while widths[-1] * _ROUGH_STEP < longest_rough:
            widths.append(round(widths[-1] * _ROUGH_STEP))
        self.kinds = [("flare", decay) for decay in _FLARE_DECAYS]
        self.kinds += [("jump", decay) for decay in _JUMP_DECAYS]
        self.kinds += [("dip", int(width)) for width in widths]
        self.flares, self.dips = np.zeros((2, size), dtype=bool)
        self.jumps = np.zeros(size)
        self._fitted: list[tuple[int, int, float]] = []  # each jump's shape, cell and height

    def inherit(self, other: "OutlierFinder", places: Ints, known: Floats, excess: Floats) -> None:
        """Take the outliers at `places` of another grid, unless the dimming `known` explains them.

        `excess` is how far each cell lies below the star.
        """
        explained, flares = _MISTAKEN * maximum_filter1d(known, 5), other.flares[places]
        self.flares, self.dips = flares.copy(), other.dips[places]
        for span in flagged_spans(self.flares | self.dips):
            if np.abs(excess[span]).max() < explained[span].max():
                self.flares[span] = self.dips[span] = False
        for shape, place, height in other._fitted:
            cell = int(places.searchsorted(place))
            if abs(height) > explained[cell]:
                span = self._add_jump(shape, cell, height)
                self.flares[span] |= flares[span]

    def _add_jump(self, shape: int, cell: int, height: float) -> slice:
        """The cells that it leaves in doubt."""
        self.jumps += height * np.roll(_shape(*self.kinds[shape], len(self.jumps)), cell)
        self._fitted.append((shape, cell, height))
        return slice(max(cell - 1, 0), cell + 2)

    def flag(self, process: Stationary, filled: Floats, white: float) -> bool:
        """Flag the most significant excursions that are left in the dimming, if there are any."""
        seen = (process.extra == 0).nonzero()[0]
        if len(seen) == 0:
            return False
        seen = seen[:: max(_SCATTER_STRIDE, len(seen) // _SCATTER_CELLS)]
        weighted = fft.rfft(filled) * (1 / process.spectrum)
        filters, powers = _filters(process.size, tuple(self.kinds))
        unit = np.abs(weighted).max() or 1.0  # keeps single precision in range in any unit of flux
        matched = fft.irfft((weighted / unit).astype(np.complex64) * filters, process.size)
        sample = np.abs(matched.take(seen, axis=1))
        sample.partition(len(seen) // 2)
        # A detrender takes slow noise away, so that by its measure any wiggle would be an outlier.
        largest = (1 / process.spectrum).max()
        gain = ((1 / process.spectrum) / largest).astype(np.float32)
        floor = np.float32(_WHITE_SHARE * largest / unit * math.sqrt(2 * white / process.size))
        scatter = np.maximum(
            MAD_TO_SIGMA * sample[:, len(seen) // 2], floor * np.sqrt(powers @ gain**2)
        ) + np.float32(1e-20)
        score = matched * (1 / scatter)[:, None]
        jumps = slice(len(_FLARE_DECAYS), len(_FLARE_DECAYS) + len(_JUMP_DECAYS))
        score[jumps] = _HANDICAP * np.abs(score[jumps])
        score[self._rough] *= score[self._rough] > _ROUGH_THRESHOLD
        # Shapes compete where they act, which for a dip is up to both its edges.
        claim = np.maximum(score.max(axis=0), -_HANDICAP * score[jumps.stop :].min(axis=0))
        least = max(_THRESHOLD, _SIDE_LOBE * claim.max())
        if not claim.max() > least:
            return False
        hits = ((claim == maximum_filter1d(claim, _NEIGHBOURS)) & (claim > least)).nonzero()[0]
        hits = hits[np.argsort(-claim[hits])]
        score = score[:, hits]
        np.maximum(score[jumps.stop :], -_HANDICAP * score[jumps.stop :], out=score[jumps.stop :])
        shapes = score.argmax(axis=0)
        scale = unit / largest * process.size / 2
        heights = scale / (powers @ gain)[shapes].astype(float) * matched[shapes, hits]
        taken, noise = bytearray(process.size), process.kernel[0] ** -0.5
        for cell, shape, height in zip(
            hits.tolist(), shapes.tolist(), heights.tolist(), strict=True
        ):
            kind, length = self.kinds[shape]
            start = max(cell - _CLEARANCE, 0)
            stop = min(cell + _CLEARANCE + (int(length) if kind == "dip" else 0), process.size)
            if not any(taken[start:stop]):
                taken[start:stop] = b"\1" * (stop - start)
                self._mark(shape, cell, height, noise)
        return True

    def _mark(self, shape: int, cell: int, height: float, noise: float) -> None:
        kind, length = self.kinds[shape]
        if kind == "dip":
            span = slice(max(cell - (length > 1), 0), cell + int(length) + (length > 1))
            own, other = (self.dips, self.flares) if height > 0 else (self.flares, self.dips)
            own[span] |= ~other[span]
            return
        if kind == "jump":
            span = self._add_jump(shape, cell, height)
        else:
            rise = int(length > 1 and height > _VISIBLE_RISE * noise)
            tail = int(length * math.log(max(height / (_LOST_IN_NOISE * noise), 1)))
            span = slice(max(cell - rise, 0), cell + 1 + tail)
        self.flares[span] |= ~self.dips[span]

    def settle(self, excess: Floats, known: Floats, aside: Bools, noise: float) -> None:
        """Decide which cells are flares, by their `excess` over the dimming `known`.

        No filter has seen the cells `aside`, over which the star is only guessed. So a flare there
        must rise further than any of them sinks.
        """
        # A model that is too deep leaves a bump, but only the flux itself can show a flare.
        dimming = excess + known
        self._judge_spans(dimming, noise)
        modelled = self.flares & (known > 0) & (dimming > -_BRIGHT * noise)
        modelled |= self._shoulders(known, dimming)
        self.dips |= modelled
        self.flares &= ~modelled
        for span in flagged_spans(aside):
            self.flares[span] = -dimming[span] > max(dimming[span].max(), _VISIBLE_RISE * noise)

    def _judge_spans(self, dimming: Floats, noise: float) -> None:
        """Judge each span of flagged cells as a whole, by its `dimming` below the bridged star.

        In strongly correlated noise the filters see mainly edges, and a flare's rise looks much
        like a transit's end. And a detrender leaves shoulders, which must not take a transit along.
        """
        smooth = uniform_filter1d(dimming, 3)
        for span in flagged_spans(self.flares | self.dips):
            deepest = smooth[span].max()
            if (
                -dimming[span].min() > dimming[span].max()
                and dimming[span].sum() < 0
                and (deepest < _CLEAR_DIP * noise or -smooth[span].min() > _OUTWEIGHS * deepest)
            ):
                self.flares[span], self.dips[span] = True, False
            elif self.dips[span].any() or deepest > _CLEAR_DIP * noise:
                low = (dimming[span] > 0.5 * dimming[span].max()) | (
                    smooth[span] > _DIP_EDGE * deepest
                )
                self.dips[span] |= low
                self.flares[span] &= ~self.dips[span]
        bright = self.dips & (dimming < -_VISIBLE_RISE * noise)  # a flare that a wide dip took in
        self.flares |= bright
        self.dips &= ~bright

    def _shoulders(self, known: Floats, dimming: Floats) -> Bools:
        """The small flares that touch the transits `known`, as an earlier detrender leaves them.

        Without these cells, nothing would show that a transit begins and ends.
        """
        shoulders, depth = np.zeros(len(known), dtype=bool), np.zeros(len(known))
        for span in flagged_spans(known > 0):
            depth[max(span.start - _TOUCH, 0) : span.stop + _TOUCH] = known[span].max()
        for span in flagged_spans(self.flares) if depth[self.flares].any() else ():
            is_low = 0 < -dimming[span].mean() < _SHOULDER * depth[span].max()
            shoulders[span] = is_low and span.stop - span.start >= _SHOULDER_CELLS
        return shoulders

    def dips_beyond(self, dimming: Floats, depth: float) -> Bools:
        """The cells of those dips whose `dimming` exceeds `depth` somewhere."""
        deep = np.zeros(len(dimming), dtype=bool)
        for span in flagged_spans(self.dips):
            deep[span] = dimming[span].max() > depth
        return deep


def _shape(kind: str, length: float, size: int) -> Floats:
    """One that starts at the first cell."""
    cells = np.arange(size)
    if kind == "dip":
        return template(cells - (length - 1) / 2, length, 1.0)
    return -np.exp(-np.minimum(cells / length, 50))


@lru_cache(maxsize=6)
def _filters(size: int, kinds: tuple[tuple[str, float], ...]) -> tuple[Floats, Floats]:
    """What correlates a series with each shape, and its power."""
    shapes = np.array([_shape(*kind, size) for kind in kinds], dtype=np.float32)
    filters = fft.rfft(shapes).conj()
    return filters, np.abs(filters) ** 2
