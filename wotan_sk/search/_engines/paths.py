"""The odds of a planet whose period drifts, summed over all paths that its transits can take.

The data are cut into blocks. Within one, a path keeps a strict period. From one block to the next
its phase runs on, and its period may change a little. The forward algorithm (Rabiner 1989) sums the
likelihood of all such paths, at the cost of one fold for each block and period. Carter & Agol
(2013) first searched for such planets by dynamic programming.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from ..._core.sampling import flagged_spans
from ..._transit.events import SingleEvents
from ..._utils.typing import Floats

_BLOCKS = 24  # in the data: enough to follow four cycles, and few enough to keep the noise low
_LONGEST_BLOCK = 60.0  # days, over which the times of a planet near resonance are nearly straight
_DECAY = 0.55  # of the chance of a change in period, for each step that it adds over a block
_FLOOR = 1e-20  # of the best path's weight; far smaller numbers are slow to compute with
DRIFT = 0.03  # of the period, by which it may stray from its mean
_FREEDOM = 1.3  # the logarithm of the number of distinct turns that a path has at each block


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths through some `events`, with mean periods from `shortest` to `longest` days."""

    events: SingleEvents
    shortest: float
    longest: float

    @cached_property
    def _block(self) -> int:
        """The steps in a block, which holds at least one transit of every path."""
        usual = min(len(self.events.signal) / _BLOCKS, _LONGEST_BLOCK / self.events.step)
        return max(round(usual), math.ceil((1 + DRIFT) * self.longest / self.events.step) + 2)

    @cached_property
    def _periods(self) -> Floats:
        """The trial periods in steps. Over a block, neighbours drift apart by one step."""
        ends = np.array([(1 - DRIFT) * self.shortest, (1 + DRIFT) * self.longest])
        low, high = ends / self.events.step
        return np.geomspace(low, high, math.ceil(self._block * math.log(high / low)) + 1)

    @property
    def periods(self) -> Floats:
        """The trial periods in days."""
        return self._periods * self.events.step

    @cached_property
    def freedom(self) -> float:
        """The logarithm of the number of distinct paths that start alike.

        A path turns in gaps too, but it can come out of one in no more ways than a block has steps.
        """
        lengths = np.array([gap.stop - gap.start for gap in flagged_spans(self.events.weight == 0)])
        in_gaps = np.minimum(_FREEDOM * lengths / self._block, math.log(self._block)).sum()
        return float(_FREEDOM * np.count_nonzero(self.events.weight) / self._block + in_gaps)

    @cached_property
    def _odds(self) -> Floats:
        """The likelihood ratio of a transit at each step, as a row a block.

        Its depth is that of a planet that can just be detected. Noise has a mean ratio of 1.
        """
        events, period = self.events, math.sqrt(self._periods[0] * self._periods[-1])
        seen = events.weight > 0
        choices = self.freedom + math.log(self._block * period) + 4
        depth = math.sqrt(2 * choices * period / events.weight.sum())
        logarithms = depth * events.signal - depth**2 * events.weight / 2
        odds = np.ones(len(seen))
        odds[seen] = seen.sum() * softmax(logarithms[seen])
        whole = np.append(odds, np.ones(-len(odds) % self._block))
        return whole.astype(np.float32).reshape(-1, self._block)

    def _forward(self) -> Iterator[tuple[Floats, float]]:
        """Yield the paths' weights after each block, and the logarithm of their unit."""
        from ..._kernels.paths import advance, turn

        waits = np.arange(math.ceil(self._periods[-1]) + 1)
        periods = self._periods[:, None].astype(np.float32)
        before = (waits.astype(np.float32) < periods) / periods
        after, unit = np.empty_like(before), 0.0
        for odds in self._odds:
            advance(odds, self._periods, before, after)
            yield after, unit
            unit += math.log(highest := after.max())
            turn(after, np.float32(_DECAY), 1 / highest, np.float32(_FLOOR), before)

    def log_odds(self) -> Floats:
        """Return the log likelihood ratio of the paths that end at each of `periods`."""
        *_, (weights, unit) = self._forward()
        return np.log(weights.sum(axis=1, dtype=float) + _FLOOR**2) + unit

    def around(self, period: float) -> "Paths":
        """Return the paths that can end at `period`, which may be at either end of their swing."""
        return Paths(self.events, (1 - DRIFT) * period, (1 + DRIFT) * period)

    def best(self) -> Floats:
        """Return the times of the transits on the most probable path, in days."""
        blocks = [weights.copy() for weights, _ in self._forward()]
        rows, steps = np.arange(len(self._periods)), []
        row, wait = np.unravel_index(blocks[-1].argmax(), blocks[-1].shape)
        for number in reversed(range(len(blocks))):
            period, end = self._periods[row], wait + self._block
            starts = np.floor(np.arange(end / period + 1) * period + 0.5).astype(int)
            orbits = np.flatnonzero(starts <= end)[-1]
            wait = end - starts[orbits]
            steps += list(number * self._block + wait + starts[:orbits])
            if number:
                row = np.argmax(blocks[number - 1][:, wait] * _DECAY ** np.abs(rows - row))
        inside = np.sort([step for step in steps if step < len(self.events.signal)])
        return self.events.start + self.events.step * inside
