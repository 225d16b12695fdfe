"""The noise of a star in which no signal is known. Each step of a pipeline may need it."""

import numpy as np

from .._core.photometry import Photometry
from .._utils.statistics import median, robust_std
from .cells import MIN_CELL
from .kept import kept
from .model import NoiseModel

# Days. The model for the first serves for all transits up to the second. It learns around dips
# as long as the third, which it would otherwise hide from the search for single transits.
_USUAL, _SHARED, _LONGEST_DIP = 0.5, 1.2, 2.0
_VARYING = 3.0  # times the noise of a cell
_MOST_POINTS = 30_000  # a larger model costs more to hold than to learn again


def learn_bare(photometry: Photometry, longest: float = 0.0) -> NoiseModel:
    """Weak lines may be the harmonics of a signal, so a quiet star's are only damped."""
    model = NoiseModel(photometry, longest if longest > _SHARED else _USUAL, dips=_LONGEST_DIP)
    return model.damped(exact=True) if model.is_quiet else model


def bare_serves(photometry: Photometry, longest: float) -> bool:
    """Whether `learn_bare`'s model shows single transits of up to `longest` days.

    Short cells give it little padding, over which a star that varies adds much to the slow noise.
    """
    exposure = median(photometry.exposure)
    if longest <= _SHARED or exposure > 2 * MIN_CELL:
        return True
    noise = median(photometry.weight) ** -0.5
    slow = robust_std(photometry.dimming) ** 2 - noise**2
    return slow < (_VARYING * noise) ** 2 * min(exposure / MIN_CELL, 1)


def keep_bare(model: NoiseModel) -> None:
    """Keep a star's first model, which is that of all its points."""
    if len(model.known) <= _MOST_POINTS:
        kept().setdefault("bare", model)


def recall_bare(photometry: Photometry) -> NoiseModel:
    """What `learn_bare` gives."""
    model: NoiseModel | None = kept().get("bare")
    if model is None or model.longest != _USUAL or not _are_equal(model.photometry, photometry):
        return learn_bare(photometry)
    model = model.anew()
    model.photometry = photometry
    return model


def _are_equal(one: Photometry, other: Photometry) -> bool:
    names = ("dimming", "time", "weight", "mask", "exposure", "relative")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
