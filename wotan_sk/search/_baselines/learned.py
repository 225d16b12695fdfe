"""The baseline of ``noise="gp"``."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._noise.bare import learn_bare
from ..._noise.model import NoiseModel
from ..._transit.eclipse import Eclipse, total_dimming
from ..._transit.train import TransitTrain
from ..._transit.weighted import WeightedDimming
from ..._utils.typing import Bools, Floats
from .base import Baseline

_NARROWER = 4.0


class LearnedBaseline:
    """The star's variability as a Gaussian process, for transits of up to `longest` days.

    Until a signal has been kept out of it, the process may hold that signal's harmonics as lines.
    So at first the lines are only damped.
    """

    def __init__(self, photometry: Photometry, longest: float) -> None:
        self.photometry, self.longest = photometry, longest
        self.eclipses: tuple[Eclipse, ...] = ()
        self._known: Floats | None = None
        self._unlearned: Bools | None = None
        self._start: NoiseModel | None = None
        self._weighted: tuple[float, WeightedDimming] | None = None

    @cached_property
    def noise(self) -> NoiseModel:
        if not self.eclipses:
            return self.bare if self.bare.is_quiet else self.bare.damped()
        start, self._start = self._start, None
        return NoiseModel(self.photometry, self.longest, self._known, start, self._unlearned)

    @cached_property
    def bare(self) -> NoiseModel:
        return learn_bare(self.photometry, self.longest)

    def beside(self, eclipses: tuple[Eclipse, ...]) -> "LearnedBaseline":
        """The same baseline, with eclipses that are too faint to change it."""
        baseline = copy(self)
        baseline.eclipses = eclipses
        return baseline

    @property
    def is_usable(self) -> bool:
        return bool(self.noise.fits)

    def weighted(self, duration: float) -> WeightedDimming:
        """One band of the precision serves all durations, unless memory is worth more than time."""
        if not self.noise.is_large or duration > self.longest / _NARROWER:
            duration = self.longest
        else:
            duration = self.longest / _NARROWER
        if self._weighted is None or self._weighted[0] != duration:
            self._weighted = None
            weighted = self.noise.weighted(duration)
            self.noise.release()
            self._weighted = duration, replace(weighted, precision=list(weighted.precision))
        return self._weighted[1]

    def around(self, eclipses: tuple[Eclipse, ...], *, rough: bool = False) -> Baseline:
        photometry, longest = self.photometry, max(self.longest, *(e.duration for e in eclipses))
        baseline = LearnedBaseline(photometry, longest)
        if "noise" in vars(self):  # it is seldom used again, and holds much
            self._weighted = None
            self.noise.release()
        baseline.eclipses, baseline._known = eclipses, total_dimming(eclipses, photometry)
        if rough:
            baseline._unlearned = np.any(
                [e.train.covers(photometry.time, photometry.exposure / 2) for e in eclipses], axis=0
            )
        elif "noise" in vars(self):
            baseline._start, baseline._known = self.noise, self.star * baseline._known
        return baseline

    @property
    def star(self) -> Floats:
        return self.noise.eclipsed_flux

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        return self.noise.flattened(curve, trains)
