"""Every test with its threshold and verdict, in the order in which they decide."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._transit.timing import Periodic, Single, Timing
from . import _binary_tests as binary
from . import _column_tests as columns
from . import _noise_tests as noise
from . import _variability_tests as variability
from ._subject import Subject


class Test(NamedTuple):
    """A figure, and the parameter of `Vet` that bounds it: from below if that is named min_*."""

    figure: Callable[[Subject], float]
    limit: str | None  # without one, any figure above zero fails
    verdict: str
    applies_to: type = Timing  # the kind of timing that it needs
    closer_verdict: Callable[[Subject], str | None] | None = None  # where the subject says more

    @property
    def name(self) -> str:
        return self.figure.__name__

    def measure(self, subject: Subject) -> float:
        """Return the figure; NaN if the test does not apply to this kind of signal."""
        applies = isinstance(subject.transits.signal.timing, self.applies_to)
        return float(self.figure(subject)) if applies else math.nan

    def fails(self, value: float, limits: Mapping[str, Any]) -> bool:
        """Return whether a figure is beyond its limit. NaN is not, nor is any if that is None."""
        limit = 0.0 if self.limit is None else limits[self.limit]
        if limit is None:
            return False
        return value < limit if str(self.limit).startswith("min_") else value > limit

    def reason(self, value: float, subject: Subject) -> str:
        """Return the sentence that says how a subject has failed."""
        other, _ = noise.same_period_as(subject) or (math.nan, "")
        doubled = (
            f"the true period is {2 * subject.orbit.period:.6g} d" if subject.is_periodic else ""
        )
        chance = "nearly all" if value > 0.95 else f"{100 * value:.2g}%"
        words = {"other": other, "doubled": doubled, "chance": chance, "hidden": 1 - value}
        return _REASONS[self.name].format(value, phase=subject.secondary.phase, **words)

    def verdict_on(self, subject: Subject) -> str:
        """Return the verdict on a subject that fails this test first."""
        return (self.closer_verdict and self.closer_verdict(subject)) or self.verdict


def _that_of_the_stronger(subject: Subject) -> str | None:
    """What is left of a binary or of a variable star is that too, rather than an artefact."""
    _, verdict = noise.same_period_as(subject) or (math.nan, "")
    return verdict if verdict in ("binary", "variable") else None


def _binary_if_resolved(subject: Subject) -> str | None:
    """A long dip with a clear shape is no wave, but an eclipse of a larger star than is stated."""
    return "binary" if subject.is_resolved else None


TESTS = (
    Test(noise.fap, "max_fap", "weak"),
    Test(noise.same_period, None, "artefact", Periodic, _that_of_the_stronger),
    Test(noise.leftover, "max_leftover", "artefact"),
    Test(variability.snr, "min_snr", "variable"),
    Test(variability.duty, "max_duty", "variable", Periodic),
    Test(noise.transit_likeness, "min_transit_likeness", "artefact"),
    Test(noise.local_snr, "min_local_snr", "artefact"),
    Test(noise.exposures, "min_exposures", "artefact"),
    Test(noise.away_from_gaps, "min_away_from_gaps", "artefact", Periodic),
    Test(noise.coverage, "min_coverage", "artefact", Single),
    Test(columns.background, "max_background", "artefact"),
    Test(columns.pointing, "max_pointing", "artefact"),
    Test(binary.odd_even, "max_odd_even", "binary", Periodic),
    Test(binary.odd_even_timing, "max_odd_even", "binary", Periodic),
    Test(binary.secondary, "max_secondary", "binary", Periodic),
    Test(binary.radius, "max_radius", "binary"),
    Test(binary.radius_ratio, "max_radius_ratio", "binary"),
    Test(binary.v_shape, "max_v_shape", "binary"),
    Test(variability.wave, "max_wave", "variable", Periodic),
    Test(variability.single_harmonic, "min_single_harmonic", "variable", Periodic),
    Test(variability.brightening, "max_brightening", "variable"),
    Test(variability.fold_scatter, "min_fold_scatter", "variable"),
    Test(
        variability.duration_ratio, "max_duration_ratio", "variable", Periodic, _binary_if_resolved
    ),
    Test(noise.single_event, "min_single_event", "artefact", Periodic),
    Test(noise.median_depth, "min_median_depth", "artefact", Periodic),
    Test(noise.depth_scatter, "max_depth_scatter", "artefact", Periodic),
    Test(noise.asymmetry, "max_asymmetry", "artefact"),
    Test(noise.recovery, "max_recovery", "artefact"),
    Test(noise.spacecraft_events, "max_spacecraft_events", "artefact", Periodic),
    # These only add a remark. A planet's host shifts the centroid too if it has a neighbour.
    Test(binary.period_fraction, None, "planet", Periodic),
    Test(columns.centroid_shift, "max_centroid_shift", "planet"),
)
TEST_NAMES = tuple(test.name for test in TESTS)

_REASONS = {
    "fap": "Noise or artefacts give so strong a signal in {chance} of such searches.",
    "same_period": "Its period is that of the signal at {other:.5g} d, or in step with it.",
    "leftover": "{:.0%} of its signal lies beside the transits of a stronger candidate.",
    "snr": "Against the star's own variability, its SNR is only {:.1f}.",
    "duty": "It lasts {:.0%} of its period, which is too long for a transit.",
    "transit_likeness": (
        "Steps, ramps or outliers fit its dips about as well as a transit: beyond them its SNR is"
        " only {:.1f}."
    ),
    "local_snr": "The flux around it is so unsettled that its SNR there is only {:.1f}.",
    "exposures": "It lasts only {:.1f} exposures, too few to tell a faint transit from a glitch.",
    "away_from_gaps": (
        "Its dips come where the instrument settles: only {:.0%} of the signal lies away from gaps."
    ),
    "coverage": (
        "It is cut by a gap, which hides {hidden:.0%} of its middle, of a flank or of the time"
        " beside it."
    ),
    "background": "{:.0%} of its depth follows the background, and so is not the star's.",
    "pointing": "{:.0%} of its depth follows the pointing, and so is not the star's.",
    "odd_even": "Odd and even depths differ by {:.1f} sigma, as a binary's do: {doubled}.",
    "odd_even_timing": "Odd and even times differ by {:.1f} sigma, as a binary's do: {doubled}.",
    "secondary": "It has a secondary eclipse at phase {phase:.2f}, of {:.1f} sigma.",
    "radius": "Its radius is at least {:.0f} Earth radii, which is too large for a planet.",
    "radius_ratio": "Its radius is at least {:.2f} of the star's, too large for a planet.",
    "v_shape": (
        "It is V-shaped, as a grazing eclipse is: the impact parameter and the radius ratio add up"
        " to {:.2f}."
    ),
    "wave": "The star's light has a wave in step with this period, {:.1f} times the depth.",
    "single_harmonic": "Without one sine wave, such as a pulsation, its SNR is only {:.1f}.",
    "brightening": "The flux rises at another phase, {:.1f} times as significantly as it dips.",
    "fold_scatter": "The dip is only {:.1f} times as deep as the flux scatters at other phases.",
    "duration_ratio": "It lasts {:.1f} times as long as a circular orbit about this star allows.",
    "single_event": "It rests on one dip: without that, its SNR is only {:.1f}.",
    "median_depth": "Most of its dips are missing or shallow: the median has {:.0%} of the mean.",
    "depth_scatter": "Its depths scatter {:.1f} times as much as noise and spots allow.",
    "asymmetry": "It is lopsided: one half is deeper than the other by {:.1f} sigma.",
    "recovery": (
        "A sharp drop with a slow recovery, as after a momentum dump, fits better than a transit"
        " by {:.1f} sigma."
    ),
    "spacecraft_events": (
        "Its dips coincide with lost cadences, as at thruster firings, by {:.1f} sigma."
    ),
    "period_fraction": (
        "It dips alike at a fraction of this period, so the true one is {:.6g} d: lower period_min"
        " to fit that."
    ),
    "centroid_shift": "The centroid shifts in transit by {:.1f} sigma: check which star dims.",
}
