"""What a search reports."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from .._utils.typing import Floats
from .ephemeris import Ephemeris


class Periodogram(NamedTuple):
    """A search's power (in units of SDE) at each trial period (days, ascending)."""

    period: Floats
    power: Floats


@dataclass(frozen=True)
class Candidate:
    """A periodic transit signal that a search found.

    Depths are fractions of the flux; for flux centred on zero they are in its own unit.
    A vetting figure that the data cannot give is NaN.

    Parameters
    ----------
    period : float
        Days.
    t0 : float
        Centre of the first transit in the data's span, in days on the curve's time axis.
    duration : float
        Days from first to fourth contact.
    depth : float
        Depth at mid-transit.
    sde : float
        Signal detection efficiency: how many standard deviations the peak stands above the
        rest of the periodogram.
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

    @property
    def ephemeris(self) -> Ephemeris:
        """The candidate's timing, as `TransitMask` takes it."""
        return Ephemeris(self.period, self.t0, self.duration)
