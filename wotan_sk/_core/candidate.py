"""What a search reports."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._utils.records import Record
from .._utils.typing import Floats
from .candidates import Candidates
from .ephemeris import Ephemeris
from .summary import in_words, own_in_words


class Periodogram(NamedTuple):
    """A search's power (in units of SDE) at each trial period (days, ascending)."""

    period: Floats
    power: Floats


@dataclass(frozen=True, eq=False)
class Candidate(Record):
    """A transit signal that a search found.

    Depths are fractions of the flux; for flux centred on zero they are in its own unit.
    A vetting figure that the data cannot give is NaN.

    Parameters
    ----------
    period : float
        Days; NaN for a single transit.
    t0 : float
        Centre of the first transit in the data's span, in days on the curve's time axis.
    duration : float
        Days from first to fourth contact.
    depth : float
        Depth at mid-transit.
    sde : float
        Signal detection efficiency: the periodogram's height at this period, in its standard
        deviations. It need not be the highest peak.
    snr : float
        Depth over its uncertainty, correlated noise included.
    n_transits : int
        Number of transits that have data.
    odd_even_difference : float
        Depth of the odd transits minus that of the even ones.
    odd_even_sigma : float
        The size of that difference in standard deviations.
    secondary_depth : float
        Depth half an orbit after the transit.
    secondary_sigma : float
        That depth in standard deviations.
    single_event_share : float
        The strongest transit's share of the signal: about ``1 / n_transits`` for a planet, and
        near 1 for a lone artefact.
    harmonic_distance : float
        Relative distance from the period to the nearest of 1/4, 1/3, 1/2, 1, 2, 3 or 4 times the
        star's rotation period.
    found_by : tuple of str
        The pipelines of an `EnsembleSearch` that found the signal.
    periodogram : tuple of two arrays, or None
        The search's trial periods in days and its power in units of SDE, also as ``.period`` and
        ``.power``.
    fap : float
        False-alarm probability: the chance that this star's noise alone gives a signal at least
        this strong anywhere in the search. NaN from an engine that cannot give one.
    aliases : tuple of float
        The other periods in days that the data allow, most probable first.
    solution : fitting.Solution or None
        What `TransitFit` found.
    verdict : {"planet", "binary", "variable", "artefact", "weak"} or None
        What `Vet` takes the signal for.
    reasons : tuple of str
        Why it is no planet, each with the figure that failed. A planet has none, unless the
        centroid shifts in its transits.
    tests : dict of str to float
        The figure of each of `Vet`'s tests, and the ``secondary_phase`` of the strongest further
        dip. A figure of your own that stands here reaches tables, a survey's page and the sheet.
    score : float
        The probability that it is a planet, from `CandidateClassifier`; NaN without one.
    times : tuple of float
        The centre of the transit in each orbit, in days on the curve's axis, if the transits keep
        no strict period; else empty. `period` and `t0` are then their mean.
    """

    period: float
    t0: float
    duration: float
    depth: float
    sde: float
    snr: float
    n_transits: int
    odd_even_difference: float = field(default=math.nan, kw_only=True, repr=False)
    odd_even_sigma: float = field(default=math.nan, kw_only=True, repr=False)
    secondary_depth: float = field(default=math.nan, kw_only=True, repr=False)
    secondary_sigma: float = field(default=math.nan, kw_only=True, repr=False)
    single_event_share: float = field(default=math.nan, kw_only=True, repr=False)
    harmonic_distance: float = field(default=math.nan, kw_only=True, repr=False)
    found_by: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    periodogram: Periodogram | None = field(default=None, kw_only=True, repr=False, compare=False)
    fap: float = field(default=math.nan, kw_only=True, repr=False)
    aliases: tuple[float, ...] = field(default=(), kw_only=True, repr=False)
    solution: Any = field(default=None, kw_only=True, repr=False, compare=False)
    verdict: str | None = field(default=None, kw_only=True, repr=False)
    reasons: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    tests: dict[str, float] = field(default_factory=dict, kw_only=True, repr=False, compare=False)
    score: float = field(default=math.nan, kw_only=True, repr=False)
    times: tuple[float, ...] = field(default=(), kw_only=True, repr=False)
    # For later fits to start from: the time after t0, the duration, the depth and two numbers for
    # the shape, of the transit and of any secondary eclipse that the search fitted with it.
    _eclipses: tuple[tuple[float, ...], ...] = field(
        default=(), kw_only=True, repr=False, compare=False
    )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"tests": {}} | state)  # the other defaults are the class's own

    def __str__(self) -> str:
        words = ({"Verdict": self.verdict} if self.verdict else {}) | in_words(self)
        pairs = [*words.items(), *own_in_words(self).items()]
        return "\n".join([*(f"{label:17} {text}" for label, text in pairs), *self.reasons])

    def _repr_html_(self) -> str | None:
        return Candidates([self])._repr_html_()

    @property
    def ephemeris(self) -> Ephemeris:
        """The candidate's timing, as `TransitMask` takes it."""
        period = math.inf if math.isnan(self.period) else self.period
        return Ephemeris(period, self.t0, self.duration, times=self.times)
