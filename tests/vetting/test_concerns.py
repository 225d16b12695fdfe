"""The short notes on a candidate, which come from `Vet`'s own tests."""

from dataclasses import replace

import pytest

from wotan_sk import Candidate
from wotan_sk.vetting import concerns, is_strong


def test_concerns():
    assert concerns(Candidate(3, 1.0, 0.2, 2e-3, 12, 30, 7)) == []
    suspect = Candidate(3, 1, 0.2, 1e-3, 9, 9, 8, odd_even_sigma=5, single_event_share=0.8)
    assert concerns(suspect) == ["odd and even differ", "one event dominates"]


def test_a_vetted_candidate_is_held_to_the_figures_of_its_vetting():
    hot = Candidate(1.1, 1, 0.1, 1e-2, 20, 200, 70, secondary_sigma=9, tests={"secondary": 0.0})
    assert concerns(hot) == []  # `Vet` has taken the secondary for the planet's own occultation
    assert concerns(replace(hot, tests={})) == ["secondary eclipse"]
    assert concerns(replace(hot, tests={"duty": 0.3})) == ["fails the test duty"]


@pytest.mark.parametrize(
    ("sde", "snr", "n_transits", "share", "strong"),
    [(7, 5, 9, 0.2, True), (4, 12, 2, 0.6, True), (4, 12, 2, 0.95, False), (4, 12, 9, 0.2, False)],
)
def test_few_deep_transits_pass_by_their_snr(sde, snr, n_transits, share, strong):
    found = Candidate(8, 1, 0.1, 3e-3, sde, snr, n_transits, single_event_share=share)
    assert is_strong(found, 7) is strong
