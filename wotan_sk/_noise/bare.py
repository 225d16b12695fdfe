"""The noise of a star in which no signal is known. Each step of a pipeline may need it.

A search keeps its own for the steps that follow, which would learn the very same. Each thread keeps
only the last one, so that serves where stars go through a pipeline one at a time, as in a survey.
"""

import threading

import numpy as np

from .._core.photometry import Photometry
from .model import NoiseModel

_LONGEST = 0.5  # days: enough for the transits of most searches, which can thus share one model
# A signal is faint below this SNR and above this false-alarm probability: noise has such peaks.
_FAINT_SNR, _FAINT_FAP = 6.0, 0.1

_kept = threading.local()


def is_faint(snr: float, fap: float) -> bool:
    """Whether a signal is too much like noise to be kept out of it."""
    return snr < _FAINT_SNR and fap > _FAINT_FAP


def learn_bare(photometry: Photometry, longest: float = 0.0) -> NoiseModel:
    """Weak lines may be the harmonics of a signal, so a quiet star's are only damped."""
    model = NoiseModel(photometry, max(longest, _LONGEST))
    return model.damped(exact=True) if model.is_quiet else model


def keep_bare(model: NoiseModel | None) -> None:
    _kept.model = model


def recall_bare(photometry: Photometry) -> NoiseModel:
    """What `learn_bare` gives."""
    kept: NoiseModel | None = vars(_kept).get("model")
    if kept is None or kept.longest != _LONGEST or not _are_equal(kept.photometry, photometry):
        return learn_bare(photometry)
    model = kept.anew()
    model.photometry = photometry
    return model


def _are_equal(one: Photometry, other: Photometry) -> bool:
    names = ("dimming", "time", "weight", "mask", "exposure", "relative")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
