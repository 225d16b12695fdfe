"""A star with all its known signals fitted, and its noise learned around them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import finite_points, without
from .._core.trend import stellar_trend, undetrended
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_depth, fit_eclipses
from .._transit.harmonics import events_for, find_secondary
from .._transit.measure import Transits
from .._transit.significance import NOISE_FAP
from .._transit.train import TransitTrain
from .._transit.weighted import Noise, WhiteNoise
from .._utils.typing import Bools, Floats
from .bare import bare_serves, recall_bare
from .model import NoiseModel
from .pulsation import without_pulsation

_MIN_POINTS = 20
_ROUNDS = 3
_LONGEST = 2.0  # times the longest duration, that the noise model must reach
_SHAPING = 12.0  # the SNR from which a train has shaped the spectrum, whatever it is made of
_SECONDARY_FROM = 8.0  # the primary's SNR


class UnfittableError(Exception):
    """One star, or one signal, cannot be fitted; the others go on."""


class Scene:
    """The flux of `curve` as it was before any detrending but after any correction, with a signal
    for each of `planets`.

    The points that a search has set aside stay out. `signals` holds each planet's eclipses, the
    primary first, and `star` the flux that they eclipse, as a share of the median, whose dimming
    is `variability`. The noise model serves transits of up to `longest` days. With `flat`, the flux
    is taken as it is, in white noise. There is no `noise` until the scene is settled.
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
        self.signals = [
            _start(planet, train) for planet, train in zip(planets, trains, strict=True)
        ]
        self._measured: tuple[Any, Floats, dict[int, Transits]] | None = None
        self._in_noise = {index for index, planet in enumerate(planets) if _is_noise(planet)}
        self._sought = longest
        self._longest = max([longest, *(_LONGEST * own.duration for own in self._standing_out())])
        self.star = np.ones(len(points.time))

    @classmethod
    def fitted(cls, curve: LightCurve, planets: Sequence[Any]) -> Self:
        """A settled scene, with every signal fitted under its noise."""
        scene = cls(curve, planets)
        scene.settle(refit=True)
        return scene

    def settle(self, *, refit: bool = False) -> None:
        """Learn the noise, and fit the rough signals; with `refit`, all that stand out from it.

        A signal without a depth is rough: its transits are holes while the noise is first learned.
        """
        if self._flat or self._standing_out() or not bare_serves(self.photometry, self._sought):
            self._learn_around_rough()
        else:
            self._adopt(recall_bare(self.photometry))
        self._fit(
            [
                index
                for index, (primary, *_) in enumerate(self.signals)
                if primary.depth == 0 or (refit and index not in self._in_noise)
            ]
        )

    def try_events(
        self, trains: list[TransitTrain], improved: Callable[[list[Eclipse]], list[Eclipse]]
    ) -> None:
        """Add what `improved` makes of trial events, once the noise is learned without them."""
        first = len(self.signals)
        self.signals += [(Eclipse(*train),) for train in trains]
        self._longest = _LONGEST * max(own[0].duration for own in self.signals)
        holes = self._learn_around_rough()
        self.signals[first:] = [(e,) for e in improved([own[0] for own in self.signals[first:]])]
        # What they do within their own holes cannot have spoiled the noise.
        self._fit(range(first, len(self.signals)), excused=holes)

    def _standing_out(self) -> list[Eclipse]:
        """The others stay in the noise, so that to report them does not change it."""
        return [e for i, own in enumerate(self.signals) if i not in self._in_noise for e in own]

    def _learn_around_rough(self) -> Bools:
        """The points that were left out."""
        points = self.photometry
        holes = np.zeros(len(points.time), dtype=bool)
        for eclipse in (eclipses := self._standing_out()):
            if eclipse.depth == 0:
                holes |= eclipse.train.covers(points.time, points.exposure / 2)
        known = total_dimming(eclipses, points)
        self._adopt(self._learned(known, holes))
        return holes

    def _fit(self, fitted: Sequence[int], excused: Bools | bool = False) -> None:
        if not fitted:
            return
        for index in reversed(fitted):
            if (primary := self.signals[index][0]).depth == 0:
                self.signals[index] = (fit_depth(primary, self.noise, self.dimming()),)
        self.refit(fitted)
        self._find_secondaries(fitted)
        for _ in range(_ROUNDS):
            known = self.star * total_dimming(self._standing_out(), self.photometry)
            learned, excused = np.where(excused, self.noise.known, known), False
            if not self.noise.is_outdated_by(learned) or not _is_usable(
                noise := self._learned(known)
            ):
                break
            self._adopt(noise)
            self.refit(fitted)

    def _learned(self, known: Floats, unlearned: Bools | None = None) -> Noise:
        points = self.photometry
        if self._flat:
            spared = known if unlearned is None else np.maximum(known, unlearned * points.dimming)
            return WhiteNoise(points, spared)
        return NoiseModel(points, self._longest, known, vars(self).get("noise"), unlearned)

    def _adopt(self, noise: Noise) -> None:
        if not _is_usable(noise):
            raise UnfittableError("it has too few points out of transit.")
        self.noise = noise
        if isinstance(noise, NoiseModel):
            self.star, self.variability = noise.eclipsed_flux, noise.star + self._pulsation
        else:
            self.star, self.variability = np.ones(len(noise.known)), np.zeros(len(noise.known))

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
        each = [self.star * total_dimming(own, self.photometry) for own in self.signals]
        for index in which:
            others = sum(each[:index] + each[index + 1 :], np.zeros(len(self.star)))
            self.signals[index] = fit_eclipses(self.signals[index], self.noise, others, self.star)
            each[index] = self.star * total_dimming(self.signals[index], self.photometry)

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


def _is_usable(noise: Noise) -> bool:
    return not isinstance(noise, NoiseModel) or bool(noise.fits)


def _is_noise(planet: Any) -> bool:
    """Whether it may stay in the noise. The bare model is learned around single dips anyway."""
    if not (isinstance(planet, Candidate) and planet.fap > NOISE_FAP):
        return False
    return planet.snr < _SHAPING or planet.n_transits == 1
