"""The model of a star: its points, the signals known so far, and the noise learned around them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .._core.photometry import Photometry
from .._noise.base import Noise, UnfittableError, unmeasured
from .._transit.events import SingleEvents
from .._transit.signal import Signal
from .._utils.typing import Floats
from .fit import fit_depth, fit_signal
from .measure import Transits

_ROUNDS = 5  # at most, of fitting and learning the noise again; most signals need one or two
_MOVED = 8.0  # standard deviations by which the signals must change to have spoiled the noise
_MOVED_SHARE = 0.1  # of their own SNR too, since no shape is so exact that a deep fit settles

NoiseLearner = Callable[[Sequence[Signal]], Noise]


@dataclass(frozen=True, eq=False)
class StarModel:
    """An immutable value: each method that adds or removes a signal returns a new model."""

    noise: Noise
    signals: tuple[Signal, ...] = ()

    @classmethod
    def of(cls, learn: NoiseLearner, signals: Sequence[Signal] = ()) -> "StarModel":
        """Return the model in which the noise is learned around `signals`, and all are fitted."""
        return cls(learn(signals), tuple(signals)).fitted()

    @property
    def points(self) -> Photometry:
        return self.noise.points

    @cached_property
    def dimming(self) -> Floats:
        """What all signals together take from each point."""
        return self.noise.dimming_of(*self.signals)

    def with_signal(self, *signals: Signal) -> "StarModel":
        """Return the model with further signals fitted, and the noise learned around them."""
        return self.adding(*signals).relearned().fitted(len(self.signals))

    def adding(self, *signals: Signal) -> "StarModel":
        """Return the model with further signals as they are, under the same noise."""
        return replace(self, signals=(*self.signals, *signals))

    def without(self, *indices: int) -> "StarModel":
        """Return the model without some of its signals, under the same noise."""
        kept = (signal for index, signal in enumerate(self.signals) if index not in indices)
        return replace(self, signals=tuple(kept))

    def replacing(self, index: int, signal: Signal) -> "StarModel":
        """Return the model with one of its signals exchanged for another, which is fitted."""
        index %= len(self.signals)
        model = self.without(index).adding(signal).fitted(len(self.signals) - 1)
        *others, fitted = model.signals
        return replace(model, signals=(*others[:index], fitted, *others[index:]))

    def with_given(self, signal: Signal) -> "StarModel":
        """Return the model with a further signal of which only the depth is fitted."""
        spared = self.adding(signal).relearned()
        measured = fit_depth(signal, spared.noise, spared.dimming)
        return replace(spared, signals=(*self.signals, measured)).relearned()

    def relearned(self) -> "StarModel":
        """Return the model with its noise learned around the signals, if enough is left."""
        try:
            return replace(self, noise=self.noise.around(self.signals))
        except UnfittableError:
            return self

    def fitted(self, first: int = 0) -> "StarModel":
        """Return the model with the signals from `first` on fitted.

        The signals and the noise depend on each other, so they are fitted and learned in turn.
        """
        if first == len(self.signals):
            return self
        signals = [
            fit_depth(signal, self.noise, self.dimming) if signal.shape.depth == 0 else signal
            for signal in self.signals
        ]
        model, order = replace(self, signals=tuple(signals)), list(range(first, len(signals)))
        if len(unmeasured(self.signals[first:])) > 1:
            # A weak signal would take up what the rough shape of a strong one leaves.
            order.sort(key=lambda index: -self.noise.snr(self.noise.dimming_of(signals[index])))
        for _ in range(_ROUNDS):
            signals = list(model.signals)
            for index in order:
                others = model.noise.dimming_of(*signals[:index], *signals[index + 1 :])
                signals[index] = fit_signal(signals[index], model.noise, others)
            model = replace(model, signals=tuple(signals))
            change = model.noise.snr(model.dimming - model.noise.known)
            is_settled = change < _MOVED or change < _MOVED_SHARE * model.noise.snr(model.dimming)
            if is_settled and not model.noise.is_guessed:
                break
            model = model.relearned()
        return model

    def events(self, durations: list[float], steps: list[float]) -> list[SingleEvents]:
        """Return the approximate evidence for one more transit of each duration, at each epoch."""
        weighted = self.noise.weighted_for_each(durations, self.dimming, "approximate")
        trials = zip(weighted, durations, steps, strict=True)
        return [SingleEvents.match(*trial, self.points.time[-1]) for trial in trials]

    def measure(self, index: int) -> Transits:
        """Return one of the signals, measured transit by transit."""
        return Transits.measure(self.signals[index], self.noise, self.dimming)
