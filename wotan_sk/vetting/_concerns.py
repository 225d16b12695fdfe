"""Short notes on a candidate, for a survey's table and the sheet."""

import math

from .._core.candidate import Candidate
from ._tests import TESTS
from ._vet import Vet

STRONG_SDE = 7.0  # the customary threshold of TLS, which the noise of a quiet star seldom reaches
_WORDS = {
    "odd_even": "odd and even differ",
    "secondary": "secondary eclipse",
    "single_event": "one event dominates",
    "wave": "near a rotation harmonic",
}


def is_strong(candidate: Candidate, threshold: float = STRONG_SDE) -> bool:
    """Return whether a candidate reaches an SDE, and so is worth a look.

    The SDE gives a deep transit little credit, so two or three like ones pass by their SNR.
    """
    few_and_alike = candidate.n_transits in (2, 3) and candidate.single_event_share < 0.8
    return bool(candidate.sde >= threshold or (few_and_alike and candidate.snr >= 1.5 * threshold))


def concerns(candidate: Candidate) -> list[str]:
    """Return a few words for each of `Vet`'s tests that a candidate fails at its default threshold.

    A candidate that has not been vetted takes the tests for which a search gives the figure.
    """
    is_vetted = any(test.name in candidate.tests for test in TESTS)
    figures = candidate.tests if is_vetted else _search_figures(candidate)
    limits = Vet().get_params()
    failed = (test.name for test in TESTS if test.fails(figures.get(test.name, math.nan), limits))
    return [_WORDS.get(name, f"fails the test {name}") for name in failed]


def _search_figures(found: Candidate) -> dict[str, float]:
    others = math.sqrt(1 - 1 / found.n_transits) if found.n_transits > 1 else math.nan
    return {
        "fap": found.fap,
        "odd_even": found.odd_even_sigma,
        "secondary": found.secondary_sigma,
        "single_event": found.snr * (1 - found.single_event_share) / others,
    }
