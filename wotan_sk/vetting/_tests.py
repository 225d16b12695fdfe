"""Every test with its threshold and verdict, in the order in which they decide."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from . import _binary_tests as binary
from . import _column_tests as columns
from . import _noise_tests as noise
from . import _variability_tests as variability
from ._subject import Subject

_RESOLVED = 25.0  # the SNR from which a dip shows its shape


class Test(NamedTuple):
    """A figure, and the parameter of `Vet` that bounds it: from below if that is named min_*.

    `reason` is formatted with the figure, and with the subject's `details`.
    """

    figure: Callable[[Subject], float]
    limit: str | None
    verdict: str
    reason: str

    def measure(self, subject: Subject) -> float:
        """The figure; NaN if the test does not apply to this kind of signal."""
        skipped = _NEED_A_PERIOD if subject.transits.is_single else {noise.coverage}
        return math.nan if self.figure in skipped else float(self.figure(subject))

    @property
    def name(self) -> str:
        return self.figure.__name__

    def fails(self, value: float, limits: Mapping[str, Any]) -> bool:
        """A figure that is NaN, or whose limit is None, does not."""
        limit = 0.5 if self.limit is None else limits[self.limit]
        if limit is None:
            return False
        return value < limit if str(self.limit).startswith("min_") else value > limit


TESTS = (
    Test(noise.fap, "max_fap", "weak", "Noise gives such a signal with a chance of {:.2g}."),
    Test(
        noise.same_period,
        None,
        "artefact",
        "Its period is tied to that of the signal at {other:.5g} d.",
    ),
    Test(noise.leftover, "max_leftover", "artefact", "{:.0%} of it lies beside stronger transits."),
    Test(
        variability.snr,
        "min_snr",
        "variable",
        "The star's own variability leaves it an SNR of {:.1f}.",
    ),
    Test(variability.duty, "max_duty", "variable", "It lasts {:.0%} of its period."),
    Test(
        noise.transit_likeness,
        "min_transit_likeness",
        "artefact",
        "Steps, ramps or outliers fit its events, which leaves an SNR of {:.1f}.",
    ),
    Test(
        noise.local_snr,
        "min_local_snr",
        "artefact",
        "The flux around it is so unsettled that its SNR is {:.1f}.",
    ),
    Test(
        noise.exposures,
        "min_exposures",
        "artefact",
        "It does not repeat enough, and lasts only {:.1f} exposures, as glitches do.",
    ),
    Test(
        noise.away_from_gaps,
        "min_away_from_gaps",
        "artefact",
        "Only {:.0%} of it lies away from gaps.",
    ),
    Test(
        noise.coverage,
        "min_coverage",
        "artefact",
        "It is cut by a gap: only {:.0%} of one part has data.",
    ),
    Test(columns.background, "max_background", "artefact", "{:.0%} of it follows the background."),
    Test(columns.pointing, "max_pointing", "artefact", "{:.0%} of it follows the pointing."),
    Test(
        binary.odd_even,
        "max_odd_even",
        "binary",
        "Odd and even depths differ by {:.1f} sigma: the true period is {twice:.6g} d.",
    ),
    Test(
        binary.odd_even_timing,
        "max_odd_even",
        "binary",
        "Odd and even times differ by {:.1f} sigma: the true period is {twice:.6g} d.",
    ),
    Test(
        binary.secondary,
        "max_secondary",
        "binary",
        "It has a secondary eclipse at phase {phase:.2f}, of {:.1f} sigma.",
    ),
    Test(binary.radius, "max_radius", "binary", "Its radius is at least {:.0f} Earth radii."),
    Test(
        binary.radius_ratio,
        "max_radius_ratio",
        "binary",
        "Its radius is at least {:.2f} of the star's.",
    ),
    Test(
        binary.v_shape,
        "max_v_shape",
        "binary",
        "It is V-shaped: impact and radius ratio add up to {:.2f}.",
    ),
    Test(
        variability.wave,
        "max_wave",
        "variable",
        "The star has a wave at this period, of {:.1f} times the depth.",
    ),
    Test(
        variability.single_harmonic,
        "min_single_harmonic",
        "variable",
        "Without one sine wave, such as a pulsation, the SNR is {:.1f}.",
    ),
    Test(
        variability.brightening,
        "max_brightening",
        "variable",
        "The fold has a bump {:.1f} times as significant as the dip.",
    ),
    Test(
        variability.fold_scatter,
        "min_fold_scatter",
        "variable",
        "It is only {:.1f} times the scatter of the rest of the fold.",
    ),
    Test(
        variability.duration_ratio,
        "max_duration_ratio",
        "variable",
        "It lasts {:.1f} times as long as a circular orbit about this star allows.",
    ),
    Test(
        noise.single_event,
        "min_single_event",
        "artefact",
        "Without its strongest event the SNR is {:.1f}.",
    ),
    Test(
        noise.median_depth,
        "min_median_depth",
        "artefact",
        "Its median event has {:.0%} of the mean depth.",
    ),
    Test(
        noise.depth_scatter,
        "max_depth_scatter",
        "artefact",
        "Its depths scatter {:.1f} times as much as they should.",
    ),
    Test(noise.asymmetry, "max_asymmetry", "artefact", "It is lopsided by {:.1f} sigma."),
    Test(
        noise.spacecraft_events,
        "max_spacecraft_events",
        "artefact",
        "It coincides with lost cadences, by {:.1f} sigma.",
    ),
    # A planet's host shifts the centroid too if it has a neighbour, so this only adds its remark.
    Test(
        columns.centroid_shift,
        "max_centroid_shift",
        "planet",
        "The centroid shifts in transit by {:.1f} sigma: check which star dims.",
    ),
)


def details(subject: Subject) -> dict[str, float]:
    """What the reasons say beside their own figure."""
    other = noise.same_period_as(subject)
    return {
        "other": other[0].primary.period if other else math.nan,
        "twice": 2 * subject.eclipse.period,
        "phase": subject.secondary[0],
    }


def verdict_of(failed: Test, subject: Subject) -> str:
    """The rest of a binary or of a variable star is that too, rather than an artefact."""
    if failed.figure is variability.duration_ratio and subject.transits.snr > _RESOLVED:
        return "binary"  # it is no wave, so these are eclipses of a larger star than the stated one
    other = noise.same_period_as(subject) if failed.figure is noise.same_period else None
    return other[1] if other and other[1] in ("binary", "variable") else failed.verdict


TEST_NAMES = tuple(test.name for test in TESTS)


_NEED_A_PERIOD = {
    *(noise.same_period, noise.away_from_gaps, noise.single_event, noise.median_depth),
    *(noise.depth_scatter, noise.spacecraft_events, binary.odd_even, binary.secondary),
    *(
        binary.odd_even_timing,
        variability.duty,
        variability.wave,
        variability.single_harmonic,
        variability.duration_ratio,
    ),
}
