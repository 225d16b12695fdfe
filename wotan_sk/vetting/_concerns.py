"""A quick judgement from the figures that a search gives."""

from .._core.candidate import Candidate

# The SDE of `planet_finder` from which a candidate is worth a look; docs/recovery.md has the
# false-alarm rates.
STRONG_SDE = 7.0
# SDE gives a deep transit little extra credit, so a few like ones may pass by their SNR.
_FEW, _SNR_FACTOR, _ALIKE_SHARE = (2, 3), 1.5, 0.8
_SIGMA = 3.0
# One event dominates if it has half the signal, and this many times its fair share.
_DOMINANT_SHARE, _DOMINANT_FACTOR = 0.5, 1.6
_HARMONIC_DISTANCE = 0.01


def is_strong(candidate: Candidate, threshold: float = STRONG_SDE) -> bool:
    """Return whether a candidate is strong enough to be worth a look.

    Parameters
    ----------
    candidate : Candidate
        What a search found.
    threshold : float, default=7.0
        The least SDE. Two or three like transits also pass with an SNR of 1.5 times this.

    Returns
    -------
    bool
        The column ``strong`` of a survey's table.

    Examples
    --------
    >>> from wotan_sk import Candidate
    >>> is_strong(Candidate(3.0, 1.0, 0.1, 1e-3, sde=9, snr=12, n_transits=8))
    True
    """
    few_and_alike = candidate.n_transits in _FEW and candidate.single_event_share < _ALIKE_SHARE
    return bool(
        candidate.sde >= threshold or (few_and_alike and candidate.snr >= _SNR_FACTOR * threshold)
    )


def concerns(candidate: Candidate) -> list[str]:
    """Return which of a candidate's own figures speak against a planet.

    Parameters
    ----------
    candidate : Candidate
        What a search found.

    Returns
    -------
    list of str
        A few words for each; the column ``concerns`` of a survey's table.

    Examples
    --------
    >>> from wotan_sk import Candidate
    >>> concerns(Candidate(3.0, 1.0, 0.1, 1e-3, sde=9, snr=12, n_transits=2))
    ['under three transits']
    """
    dominant = max(_DOMINANT_SHARE, _DOMINANT_FACTOR / max(candidate.n_transits, 1))
    checks = {
        "odd and even differ": abs(candidate.odd_even_sigma) > _SIGMA,
        "secondary eclipse": candidate.secondary_sigma > _SIGMA and candidate.secondary_depth > 0,
        "one event dominates": candidate.single_event_share > dominant,
        "near a rotation harmonic": candidate.harmonic_distance < _HARMONIC_DISTANCE,
        "under three transits": candidate.n_transits < 3,
    }
    return [concern for concern, applies in checks.items() if applies]
