"""Injection of known transits."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.convert import as_curves
from .._core.ephemeris import epoch_on
from .._core.light_curve import LightCurve, name_of
from .._core.star import EARTH_RADIUS
from .._core.truth import null_rows
from .._transit.model import LIMB_DARKENING, SINE, Transit
from .._utils import params
from .._utils.units import is_missing
from .._utils.warnings import once_per_kind, warn
from ._host import Host
from ._null import inverted, scrambled
from ._random import Range, as_range, log_uniform, streams

_GEOMETRY = ("period", "t0", "radius_ratio", "a_over_r", "impact")
_MAX_RATIO = 0.5
_CYCLE = (20, 100)  # orbits in one cycle of timing variations, as for most pairs near a resonance
_range = partial(as_range, "inject_transits")


def inject_transits(
    X: Any,
    n_injections: int = 1,
    *,
    period: Any = None,
    snr: Any = None,
    planet_radius: Any = None,
    radius_ratio: Any = None,
    impact: Any = (0.0, 0.7),
    limb_darkening: tuple[float, float] = LIMB_DARKENING,
    single: bool = False,
    ttv: Any = None,
    ttv_period: Any = None,
    table: Any = None,
    n_nulls: int = 0,
    random_state: Any = None,
) -> tuple[list[LightCurve], Any]:
    """Multiply limb-darkened transits into copies of each star, one planet a copy.

    Orbits are circular, and each point is averaged over ``meta["exposure"]``, or else its cadence.
    The star's ``radius`` and ``mass`` come from ``meta``, else the Sun's. The curves carry no
    record of their planet.
    Each range is a pair (low, high) or a single value.

    Parameters
    ----------
    X : light curve or collection of light curves
        The stars, not yet detrended.
    n_injections : int, default=1
        Copies of each star.
    period : range, optional
        Days or a Quantity, drawn uniformly. Default: 1 d to the lesser of 15 d and a third of the
        span. Epochs are drawn so that, where possible, at least two transits have data.
    snr : range, optional
        Signal-to-noise of all transits together against the point-to-point noise, drawn
        log-uniformly. The default size is ``snr=(12, 48)``; give one of the three sizes at most.
    planet_radius : range, optional
        Earth radii or a Quantity, drawn log-uniformly.
    radius_ratio : range, optional
        Planet radius over stellar radius, drawn log-uniformly.
    impact : range, default=(0.0, 0.7)
        Impact parameter in stellar radii, drawn uniformly.
    limb_darkening : pair of floats, default=(0.4, 0.25)
        Coefficients of the quadratic law.
    single : bool, default=False
        Inject planets of which just one transit lies in the data, at a time that has points. The
        default `period` is then 1.2 to 4 times the span.
    ttv : range, optional
        The amplitude of a sine in the transits' times, in days or a Quantity, drawn uniformly. It
        must be under a quarter of the period.
    ttv_period : range, optional
        The period of that sine, likewise. Default: 20 to 100 orbits.
    table : DataFrame, optional
        Planets to inject in place of random ones, a row a copy. Columns: ``star`` (its
        ``meta["name"]`` or its index in `X`), ``period`` and ``t0`` (days), ``radius_ratio``,
        and optionally ``a_over_r``, ``impact`` and the columns of a timing variation. Rows of null
        curves are passed over.
    n_nulls : int, default=0
        Null curves to add for each star, which the metrics "yield" and "auc" need. The first is
        inverted as by `null_curves`, and further ones are that one scrambled.
    random_state : int, Generator or RandomState, optional
        The seed.

    Returns
    -------
    X : list of LightCurve
        The copies.
    y : pandas.DataFrame
        A row a copy: ``star``, ``period``, ``t0`` and ``duration`` (days), ``depth`` (share of
        the flux at mid-transit), ``radius_ratio``, ``a_over_r``, ``impact``, ``snr``,
        ``n_transits`` (those with data), the limb darkening ``u1`` and ``u2``, and ``null``. That
        is True for a null curve, whose figures are NaN. Each follows its star's last planet. With
        `ttv` it also has ``ttv``, ``ttv_period`` and ``ttv_phase``: the transit that is due at the
        time t is late by ``ttv * sin(2 * pi * (t - t0) / ttv_period + ttv_phase)`` days.

    Examples
    --------
    >>> from wotan_sk.datasets import make_light_curves
    >>> X, y = inject_transits(make_light_curves(2, random_state=0), 3, snr=20, random_state=0)
    >>> len(X), y["star"].nunique(), float(y["snr"].round().max())
    (6, 2, 20.0)
    """
    import pandas as pd

    curves, _ = as_curves(X)
    rules = {"n_injections": params.integer(), "single": params.FLAG, "n_nulls": params.integer(0)}
    params.check(
        "inject_transits", rules, dict(zip(rules, (n_injections, single, n_nulls), strict=True))
    )
    darkening = _darkening(limb_darkening)
    hosts = [Host(curve, name_of(curve, index)) for index, curve in enumerate(curves)]
    sizes = {"snr": snr, "planet_radius": planet_radius, "radius_ratio": radius_ratio}
    sizes = {name: value for name, value in sizes.items() if value is not None}
    wandering = _wandering(ttv, ttv_period)
    generators = streams(random_state, len(hosts))
    with once_per_kind():
        if table is not None:
            if sizes or period is not None or n_injections != 1 or single or wandering:
                raise ValueError(
                    "With a table, leave out n_injections, single, period, ttv and the sizes."
                )
            planets = _from_table(pd.DataFrame(table), hosts, darkening)
        else:
            prior = _Prior.parse(period, sizes, impact, darkening)
            prior = replace(prior, single=single, **wandering)
            planets = [
                (host, prior.draw(rng, host))
                for host, rng in zip(hosts, generators, strict=True)
                for _ in range(n_injections)
            ]
        last = {id(host): index for index, (host, _) in enumerate(planets)}
        own_rng, pairs = dict(zip(map(id, hosts), generators, strict=True)), []
        for index, (host, planet) in enumerate(planets):
            pairs.append(_with_planet(host, planet))
            if n_nulls and last[id(host)] == index:
                pairs += _nulls(host, n_nulls, own_rng[id(host)])
    return [curve for curve, _ in pairs], pd.DataFrame([row for _, row in pairs])


def _with_planet(host: Host, planet: Transit) -> tuple[LightCurve, dict[str, Any]]:
    """Return a copy of the star with a planet, and its row."""
    dimming = planet.dimming(host.time, host.exposure)
    if not dimming.any():
        warn("no transit", f"star {host.name} has no data during its injected transits.")
    names = ("period", "t0", "duration", "depth", *_GEOMETRY[2:])
    return host.dimmed(dimming), {
        "star": host.name,
        **{name: getattr(planet, name) for name in names},
        "snr": host.snr(dimming),
        "n_transits": len(np.unique(np.rint((host.time[dimming > 0] - planet.t0) / planet.period))),
        "u1": planet.limb_darkening[0],
        "u2": planet.limb_darkening[1],
        "null": False,
        **{name: getattr(planet, name) for name in SINE if planet.ttv_period < np.inf},
    }


def _wandering(ttv: Any, ttv_period: Any) -> dict[str, Any]:
    """Return those ranges of a timing variation that are given."""
    if ttv is None:
        if ttv_period is not None:
            raise ValueError("inject_transits: ttv_period needs ttv, the amplitude in days.")
        return {}
    cycle = None if ttv_period is None else _range("ttv_period", ttv_period, "d", params.POSITIVE)
    return {"ttv": _range("ttv", ttv, "d", params.number(closed="low")), "ttv_period": cycle}


def _with_sine(planet: Transit, ttv: float, ttv_period: float, ttv_phase: float) -> Transit:
    if not (0 <= ttv < planet.period / 4 and ttv_period > 0 and np.isfinite(ttv_phase)):
        raise ValueError(
            f"ttv must be under a quarter of the period, and ttv_period positive; got {ttv:g} and"
            f" {ttv_period:g} d for a period of {planet.period:g} d. Are they in days?"
        )
    return replace(planet, ttv=ttv, ttv_period=ttv_period, ttv_phase=ttv_phase)


def _nulls(
    host: Host, count: int, rng: np.random.Generator
) -> list[tuple[LightCurve, dict[str, Any]]]:
    """Return null curves of a star, each with its row."""
    first, row = inverted(host.curve), {"star": host.name, "n_transits": 0, "null": True}
    return [(first, row), *((scrambled(first, rng), row) for _ in range(count - 1))]


@dataclass(frozen=True)
class _Prior:
    """The ranges from which planets are drawn."""

    period: Range | None
    size_by: str
    size: Range
    impact: Range
    darkening: tuple[float, float]
    single: bool = False
    ttv: Range | None = None
    ttv_period: Range | None = None

    @classmethod
    def parse(cls, period: Any, sizes: dict, impact: Any, darkening: Any) -> "_Prior":
        if len(sizes) > 1:
            raise ValueError(f"Give one of snr, planet_radius and radius_ratio; got {list(sizes)}.")
        size_by, size = next(iter(sizes.items()), ("snr", (12, 48)))
        unit = "R_earth" if size_by == "planet_radius" else ""
        rule = params.number(0, 1) if size_by == "radius_ratio" else params.POSITIVE
        return cls(
            None if period is None else _range("period", period, "d", params.POSITIVE),
            size_by,
            _range(size_by, size, unit, rule),
            _range("impact", impact, "", params.number(0, 1, closed="both")),
            darkening,
        )

    def draw(self, rng: np.random.Generator, host: Host) -> Transit:
        start, end = host.ends
        usual = (1.2 * (end - start), 4 * (end - start)) if self.single else host.usual_periods
        size = log_uniform(rng, *self.size)
        for _ in range(20):
            period = rng.uniform(*(self.period or usual))
            t0, impact = (
                start + rng.uniform(0, end - start if self.single else period),
                rng.uniform(*self.impact),
            )
            planet = Transit(period, t0, 0.03, host.a_over_r(period), impact, self.darkening)
            orbits = (host.time - t0) / period
            central = np.abs(orbits - np.rint(orbits)) * period < planet.duration / 3
            count = len(np.unique(np.rint(orbits[central])))
            if count == 1 if self.single else count >= 2:
                break
        else:
            if self.single:
                raise ValueError(
                    f"star {host.name}: at these periods more than one transit has data. Raise"
                    f" period, or leave it out."
                )
        if self.ttv:
            cycle = rng.uniform(*(self.ttv_period or np.multiply(_CYCLE, period)))
            planet = _with_sine(planet, rng.uniform(*self.ttv), cycle, rng.uniform(0, 2 * np.pi))
        if self.size_by == "snr":
            return _sized_by_snr(planet, host, size)
        if self.size_by == "planet_radius":
            size *= EARTH_RADIUS / host.radius
        if size >= 1:
            raise ValueError(f"star {host.name}: planet_radius (Earth radii) exceeds the star's.")
        return replace(planet, radius_ratio=size)


def _sized_by_snr(planet: Transit, host: Host, target: float) -> Transit:
    for _ in range(4):  # the signal is nearly proportional to the planet's area
        snr = host.snr(planet.dimming(host.time, host.exposure))
        if not snr > 0:
            if host.usable and np.isnan(snr):
                raise ValueError(f"star {host.name} has no noise; size by radius_ratio, not snr.")
            break
        ratio = min(planet.radius_ratio * np.sqrt(target / snr), _MAX_RATIO)
        planet = replace(planet, radius_ratio=float(ratio))
    if planet.radius_ratio == _MAX_RATIO:
        warn("size limit", f"star {host.name} cannot reach that snr; y has the one it got.")
    return planet


def _from_table(table: Any, hosts: list[Host], darkening: Any) -> list[tuple[Host, Transit]]:
    missing = [name for name in ("star", *_GEOMETRY[:3]) if name not in table]
    if missing or table.empty:
        raise ValueError(f"table needs rows and the columns {missing}; it has {list(table)}.")
    known = dict(enumerate(hosts)) | {host.name: host for host in hosts}
    planets = []
    for row in table[~null_rows(table, len(table))].to_dict("records"):
        if row["star"] not in known:
            raise ValueError(f"table names the star {row['star']!r}, which is not in X.")
        if sum(host.name == row["star"] for host in hosts) > 1:
            raise ValueError(
                f"table names the star {row['star']!r}, which several curves in X are called."
                " Give their indices in the column star, or rename them."
            )
        host = known[row["star"]]
        rules = {"period": params.POSITIVE, "radius_ratio": params.number(0, 1)}
        params.check(f"table, star {host.name}", rules, row)
        row = {"impact": 0.0, "a_over_r": host.a_over_r(row["period"]), **row}
        rules = {
            "t0": params.number(-np.inf),
            "a_over_r": params.number(1 + row["radius_ratio"]),
            "impact": params.number(0, 1 + row["radius_ratio"], closed="low"),
        }
        params.check(f"table, star {host.name}", rules, row)
        row["t0"] = epoch_on(host.curve, row["t0"])
        geometry = {name: row[name] for name in _GEOMETRY}
        planet = Transit(**geometry, limb_darkening=darkening)
        if not is_missing(row.get("ttv")):
            sine = {"ttv_period": np.nan, "ttv_phase": 0.0} | {k: row[k] for k in SINE if k in row}
            planet = _with_sine(planet, **sine)
        planets.append((host, planet))
    return planets


def _darkening(value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,) or not 0 <= sum(value) <= 1:
        raise ValueError(f"limb_darkening must be a pair whose sum is 0 to 1; got {value!r}.")
    return float(value[0]), float(value[1])
