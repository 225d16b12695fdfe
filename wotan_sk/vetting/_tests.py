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
    limit: str | None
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
        limit = 0.5 if self.limit is None else limits[self.limit]
        if limit is None:
            return False
        return value < limit if str(self.limit).startswith("min_") else value > limit

    def reason(self, value: float, subject: Subject) -> str:
        """Return the sentence that says how a subject has failed."""
        other, _ = noise.same_period_as(subject) or (math.nan, "")
        doubled = (
            f"the true period is {2 * subject.orbit.period:.6g} d" if subject.is_periodic else ""
        )
        return _REASONS[self.name].format(
            value, other=other, doubled=doubled, phase=subject.secondary.phase
        )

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
    Test(noise.spacecraft_events, "max_spacecraft_events", "artefact", Periodic),
    # A planet's host shifts the centroid too if it has a neighbour, so this only adds its remark.
    Test(columns.centroid_shift, "max_centroid_shift", "planet"),
)
TEST_NAMES = tuple(test.name for test in TESTS)

_REASONS = {
    "fap": "Noise gives such a signal with a chance of {:.2g}.",
    "same_period": "Its period is tied to that of the signal at {other:.5g} d.",
    "leftover": "{:.0%} of it lies beside stronger transits.",
    "snr": "The star's own variability leaves it an SNR of {:.1f}.",
    "duty": "It lasts {:.0%} of its period.",
    "transit_likeness": "Steps, ramps or outliers fit its events, which leaves an SNR of {:.1f}.",
    "local_snr": "The flux around it is so unsettled that its SNR is {:.1f}.",
    "exposures": "It does not repeat enough, and lasts only {:.1f} exposures, as glitches do.",
    "away_from_gaps": "Only {:.0%} of it lies away from gaps.",
    "coverage": "It is cut by a gap: only {:.0%} of one part has data.",
    "background": "{:.0%} of it follows the background.",
    "pointing": "{:.0%} of it follows the pointing.",
    "odd_even": "Odd and even depths differ by {:.1f} sigma: {doubled}.",
    "odd_even_timing": "Odd and even times differ by {:.1f} sigma: {doubled}.",
    "secondary": "It has a secondary eclipse at phase {phase:.2f}, of {:.1f} sigma.",
    "radius": "Its radius is at least {:.0f} Earth radii.",
    "radius_ratio": "Its radius is at least {:.2f} of the star's.",
    "v_shape": "It is V-shaped: impact and radius ratio add up to {:.2f}.",
    "wave": "The star has a wave at this period, of {:.1f} times the depth.",
    "single_harmonic": "Without one sine wave, such as a pulsation, the SNR is {:.1f}.",
    "brightening": "The fold has a bump {:.1f} times as significant as the dip.",
    "fold_scatter": "It is only {:.1f} times the scatter of the rest of the fold.",
    "duration_ratio": "It lasts {:.1f} times as long as a circular orbit about this star allows.",
    "single_event": "Without its strongest event the SNR is {:.1f}.",
    "median_depth": "Its median event has {:.0%} of the mean depth.",
    "depth_scatter": "Its depths scatter {:.1f} times as much as they should.",
    "asymmetry": "It is lopsided by {:.1f} sigma.",
    "spacecraft_events": "It coincides with lost cadences, by {:.1f} sigma.",
    "centroid_shift": "The centroid shifts in transit by {:.1f} sigma: check which star dims.",
}
