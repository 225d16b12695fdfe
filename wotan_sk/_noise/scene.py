"""A star with all its known signals fitted, and its noise learned around them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import finite_points, without
from .._core.trend import stellar_trend, undetrended
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_depth, fit_eclipses
from .._transit.harmonics import events_for, find_secondary
from .._transit.measure import Transits
from .._transit.train import TransitTrain
from .._transit.weighted import Noise, WhiteNoise
from .._utils.typing import Bools, Floats
from .model import NoiseModel
from .pulsation import without_pulsation

_MIN_POINTS = 20
_ROUNDS = 3
_LONGEST = 2.0  # times the longest duration, that the noise model must reach
_SECONDARY_FROM = 8.0  # the primary's SNR


class UnfittableError(Exception):
    """One star, or one signal, cannot be fitted; the others go on."""


class Scene:
    """The flux of `curve` as it was before any detrending but after any correction, with a signal
    for each of `planets`.

    The points that a search has set aside stay out. `signals` holds each planet's eclipses, the
    primary first, and `star` the flux that they eclipse, as a share of the median, whose dimming
    is `variability`. The noise model serves transits of up to `longest` days. With `flat`, the flux
    is taken as it is, in white noise.
    """

    def __init__(
        self, curve: LightCurve, planets: Sequence[Any], longest: float = 0.0, *, flat: bool = False
    ) -> None:
        whole = curve if flat else undetrended(curve)
        self._raw = whole if flat else without_pulsation(whole)
        raw = without(self._raw, np.isin(curve.time, curve.meta.get("set_aside", ())))
        points = finite_points(raw)
        if len(points.time) < _MIN_POINTS or np.ptp(points.flux) == 0:
            raise UnfittableError("it has too few finite points, or constant flux.")
        self.curve, self.photometry, self._flat = curve, Photometry.of(raw, points.time[0]), flat
        wave = None if self._raw is whole else stellar_trend(raw)
        self._pulsation = 0.0 if wave is None else 1 - wave[points.where]
        self.columns = {name: values[points.where] for name, values in curve.columns.items()}
        trains = [TransitTrain.of(planet, curve, points.time) for planet in planets]
        self._longest = max([longest, *(_LONGEST * train.duration for train in trains)])
        self.signals = [
            _start(planet, train) for planet, train in zip(planets, trains, strict=True)
        ]
        self._measured: tuple[Any, Floats, dict[int, Transits]] | None = None
        self.settle()

    def settle(
        self,
        first: int = 0,
        improved: Callable[[list[Eclipse]], list[Eclipse | None]] | None = None,
        *,
        afresh: bool = True,
    ) -> None:
        """Learn the noise anew, and fit the signals from number `first` on.

        A signal without a depth is rough: its transits are holes while the noise is first learned.
        After that, `improved` may give each a better start, or drop it. The noise is learned
        `afresh` where the rough signals may have spoiled it.
        """
        points, fitted = self.photometry, range(first, len(self.signals))
        rough = [index for index in fitted if self.signals[index][0].depth == 0]
        inside = [
            self.signals[index][0].train.covers(points.time, points.exposure / 2) for index in rough
        ]
        known = total_dimming([e for own in self.signals for e in own], points)
        holes = np.any(inside, axis=0) if rough else None
        if not self._learn(known, holes, afresh=afresh):
            raise UnfittableError("it has too few points out of transit.")
        guesses = [self.signals[index][0] for index in rough]
        starts = improved(guesses) if improved else guesses
        for index, better in reversed(list(zip(rough, starts, strict=True))):
            if better is None:
                del self.signals[index]
            else:
                self.signals[index] = (fit_depth(better, self.noise, self.dimming()),)
        fitted = range(first, len(self.signals))
        if not fitted:
            return
        self.refit(fitted)
        self._find_secondaries(fitted)
        # What trial events do within their own holes cannot have spoiled the noise.
        excused = holes if improved and holes is not None else False
        for _ in range(_ROUNDS):
            known = self.dimming()
            learned, excused = np.where(excused, self.noise.known, known), False
            if not self.noise.is_outdated_by(learned) or not self._learn(known):
                break
            self.refit(fitted)

    def _learn(
        self, known: Floats, unlearned: Bools | None = None, *, afresh: bool = False
    ) -> bool:
        """Whether there were points enough to replace the noise model."""
        points = self.photometry
        if self._flat:
            spared = known if unlearned is None else np.maximum(known, unlearned * points.dimming)
            self.noise: Noise = WhiteNoise(points, spared)
            self.star, self.variability = np.ones(len(known)), np.zeros(len(known))
            return True
        start = vars(self).get("noise")
        model = NoiseModel(points, self._longest, known, start, unlearned, afresh=afresh)
        if model.fits:
            self.noise, self.star = model, model.eclipsed_flux
            self.variability = model.star + self._pulsation
        return bool(model.fits)

    def dimming(self, but: Eclipse | None = None) -> Floats:
        """What all eclipses take from each point, or all but one."""
        eclipses = [e for own in self.signals for e in own if e is not but]
        return self.star * total_dimming(eclipses, self.photometry)

    def flattened(self) -> LightCurve:
        """The curve with a trend that follows none of the signals."""
        assert isinstance(self.noise, NoiseModel)
        return self.noise.flattened(self._raw, [e.train for own in self.signals for e in own])

    def transits(self, index: int) -> Transits:
        """One planet's transits."""
        state = self.noise, tuple(self.signals)
        if self._measured is None or state != self._measured[0]:
            self._measured = state, self.dimming(), {}
        _, signal, known = self._measured
        if index not in known:
            known[index] = Transits.measure(self.signals[index], signal, self.noise)
        return known[index]

    def refit(self, which: Iterable[int]) -> None:
        """Fit some of the signals again under the present noise."""
        for index in which:
            eclipses = self.signals[index]
            others = self.dimming() - self.star * total_dimming(eclipses, self.photometry)
            self.signals[index] = fit_eclipses(eclipses, self.noise, others, self.star)

    def _find_secondaries(self, which: Iterable[int]) -> None:
        for index in which:
            primary, *known = self.signals[index]
            if known or primary.period > self.photometry.time[-1]:
                continue
            if self.noise.norm(total_dimming([primary], self.photometry)) > _SECONDARY_FROM:
                rest = self.noise.damped().weighted(primary.duration, self.dimming())
                if secondary := find_secondary(
                    primary, events_for(primary.train, rest, self.photometry.time[-1])
                ):
                    self.signals[index] = (primary, secondary)
                    self.refit([index])


def _start(planet: Any, train: TransitTrain) -> tuple[Eclipse, ...]:
    """The eclipses that a search fitted, if the candidate is unchanged; else one of no depth."""
    fitted = getattr(planet, "_eclipses", ())
    if not fitted or fitted[0][1] != train.duration:
        return (Eclipse(*train),)
    return tuple(Eclipse(train.period, train.t0 + later, *shape) for later, *shape in fitted)
