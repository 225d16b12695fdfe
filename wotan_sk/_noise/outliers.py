"""Telling flares and dips apart in correlated noise.

In a filtered curve a flare is flanked by dips, and a transit by flares. So the shapes of both
compete for every excursion, and only the winner is flagged. A dip upside down counts as a flare.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from .._core.sampling import flagged_spans
from .._transit.shape import template
from .._utils.statistics import MAD_TO_SIGMA
from .._utils.typing import Bools, Floats
from .stationary import Stationary

_FLARE_DECAYS = (0.01, 0.7, 1.5, 3, 6)  # cells: from one bad point to a flare of hours
_FADED = 50  # decay times, after which nothing is left of a flare
_WIDTH_STEP = 1.18  # between the dips' widths, since a flag must cover its transit to a cell or so
_THRESHOLD = 4.0  # standard deviations, which noise passes about once in a segment
_LONG_THRESHOLD = 5.0  # for a long dip, since spots make those too; a long bump is never flagged
_HANDICAP = 0.85  # a brightening must fit clearly better than a dip, to spare transits
_NEIGHBOURS = 25  # cells, within which only the strongest excursion is flagged in one round
_SIDE_LOBE = 0.1  # of the strongest excursion, whose side lobes would pass the threshold too
_RINGING = 6  # cells beside a flagged excursion, where its filter still rings
_LOST_IN_NOISE = 0.7  # standard deviations at which a flare's decay ends
_BRIGHT = 2.5  # standard deviations above the star, from which a cell in transit can be a flare
GLARING = 8.0  # standard deviations, from which a cell is an outlier under any model


class Outliers(NamedTuple):
    """The cells of a grid that lie in flares and in dips."""

    flares: Bools
    dips: Bools

    def with_more(
        self, process: Stationary, filled: Floats, widths: tuple[float, float], white: float
    ) -> "Outliers":
        """Return these outliers, and the most significant ones that are left in a dimming.

        That dimming has its holes `filled`. `widths` are the cells from which a dip is long, and up
        to which it lasts. `white` is the variance of the white noise.
        """
        seen = (process.extra == 0).nonzero()[0]
        if len(seen) == 0:
            return self
        lengths, filters, powers = _filters(
            process.size, int(math.log(max(widths[1], 2), _WIDTH_STEP)) + 1
        )
        weighted = fft.rfft(filled) / process.spectrum
        unit = np.abs(weighted).max() or 1.0  # keeps single precision in range in any unit of flux
        matched = fft.irfft((weighted / unit).astype(np.complex64) * filters, process.size)
        sample = np.abs(matched.take(seen, axis=1))
        scatter = MAD_TO_SIGMA * np.partition(sample, len(seen) // 2)[:, len(seen) // 2]
        # A detrender takes slow noise away, so that by its measure any wiggle would be an outlier.
        least_scatter = np.sqrt(powers @ (white / process.spectrum) ** 2 / white) / unit
        score = matched / np.maximum(scatter, least_scatter).astype(np.float32)[:, None]
        first_dip = len(_FLARE_DECAYS)
        long = score[first_dip + np.searchsorted(lengths[first_dip:], widths[0]) :]
        long *= long > _LONG_THRESHOLD
        np.maximum(score[first_dip:], -_HANDICAP * score[first_dip:], out=score[first_dip:])
        best = score.max(axis=0)
        least = max(_THRESHOLD, _SIDE_LOBE * best.max())
        peaks = ((best == maximum_filter1d(best, _NEIGHBOURS)) & (best > least)).nonzero()[0]

        flares, dips = self.flares.copy(), self.dips.copy()
        taken, weights = np.zeros(process.size, dtype=bool), powers @ (1 / process.spectrum)
        for cell in peaks[np.argsort(-best[peaks])].tolist():
            shape = int(score[:, cell].argmax())
            length, is_dip = lengths[shape], shape >= first_dip
            around = slice(max(cell - _RINGING, 0), cell + _RINGING + is_dip * int(length))
            if taken[around].any():
                continue
            taken[around], height = True, unit * float(matched[shape, cell]) / weights[shape]
            if is_dip:
                before, after = length > 1, int(length) + (length > 1)
            else:
                sigmas = height * math.sqrt(process.kernel[0])
                before = length > 1 and sigmas > GLARING  # its rise shows in the cell before
                after = 1 + int(length * math.log(max(sigmas / _LOST_IN_NOISE, 1)))
            own, other = (dips, flares) if is_dip and height > 0 else (flares, dips)
            span = slice(max(cell - before, 0), cell + after)
            own[span] |= ~other[span]
        return Outliers(flares, dips)

    def away_from(self, transits: Bools) -> "Outliers":
        """Return the outliers that touch none of `transits`, which may have caused the others."""
        kept, near = np.ones(len(transits), dtype=bool), maximum_filter1d(transits, 5)
        for span in flagged_spans(self.flares | self.dips):
            kept[span] = not near[span].any()
        return Outliers(self.flares & kept, self.dips & kept)

    def judged(self, dimming: Floats, transits: Bools, masked: Bools) -> "Outliers":
        """Return the outliers as the `dimming` below the bridged star shows them.

        That is in standard deviations. The filters see mainly edges, and a flare's rise looks like
        the end of a dip. And a model of `transits` that is too deep leaves a bump.
        """
        flares = self.flares | (self.dips & (dimming < -GLARING))
        for span in flagged_spans(self.flares | self.dips):
            own = dimming[span].tolist()
            if -min(own) > 2 * max(own) and sum(own) < 0:
                flares[span] = True
        flares &= ~transits | (dimming < -_BRIGHT)
        # Over masked cells the star is only guessed, so a flare must rise further than any sinks.
        for span in flagged_spans(masked):
            flares[span] = -dimming[span] > max(dimming[span].max(), GLARING)
        return Outliers(flares, (self.flares | self.dips) & ~flares)


@lru_cache(maxsize=6)
def _filters(size: int, n_widths: int) -> tuple[list[float], Floats, Floats]:
    """Return each shape's length in cells, its filter and its power. The flares come first."""
    widths = np.unique(np.rint(_WIDTH_STEP ** np.arange(n_widths))).tolist()
    cells = np.arange(max(_FADED * max(_FLARE_DECAYS), widths[-1] + 1))
    shapes = [-np.exp(-np.minimum(cells / decay, _FADED)) for decay in _FLARE_DECAYS]
    shapes += [template(cells - (width - 1) / 2, width, 1.0) for width in widths]
    filters = fft.rfft(np.array(shapes, dtype=np.float32), size).conj()
    return [*_FLARE_DECAYS, *widths], filters, 2 / size * np.abs(filters).astype(float) ** 2
