"""The fit of known planets: python -m tests.benchmarks.known_planets [PART ...]."""

import sys
import warnings
import zlib

import numpy as np
from joblib import Parallel, delayed

from tests import real_data
from tests.benchmarks.tables import header, row
from tests.planets import MINUTE, transits
from wotan_sk import Ephemeris, LightCurve
from wotan_sk._core.ephemeris import fold
from wotan_sk.fitting import TransitFit

FIELDS = ("radius_ratio", "impact", "duration", "t0")
YOUNG = {"DS-Tuc-A": Ephemeris(8.1382, 1332.31, 0.2), "AU-Mic": Ephemeris(8.463, 1330.39, 0.22)}


def planet(rng, period, t0, ratio, grazing=False):
    """The true values, and a function from times to the flux."""
    impact = rng.uniform(1 - ratio, 1 + ratio / 3) if grazing else rng.uniform(0, 1 - ratio)
    distance = 4.207 * period ** (2 / 3)
    chord = ((1 + ratio) ** 2 - impact**2) / (distance**2 - impact**2)
    duration = period / np.pi * np.arcsin(np.sqrt(chord))
    truth = dict(zip(FIELDS, (ratio, impact, duration, t0), strict=True), period=period)

    def model(time):
        minutes = np.median(np.diff(time)) / MINUTE * 14 / 15  # its samples include both ends
        return transits(time, period, t0, ratio, impact=impact, minutes=minutes)

    return truth, model


def in_real_star(name, grazing):
    star, rng = real_data.sample_star(name, False), np.random.default_rng(zlib.crc32(name.encode()))
    star = star.select(np.isfinite(star.flux))
    period, noise = rng.uniform(2, 8), np.median(np.abs(np.diff(star.flux))) / np.median(star.flux)
    in_transit = 0.02 * len(star)
    ratio = np.sqrt(rng.uniform(20, 100) * noise / np.sqrt(in_transit)) * (1 + grazing)
    t0 = star.time[0] + rng.uniform(0.1, 0.9) * period
    truth, model = planet(rng, period, t0, min(ratio, 0.2), grazing)
    return star.replace(flux=star.flux * model(star.time)), truth


def in_one_night(seed, partial):
    """Points of 1.5 minutes with a slope, the airmass's trend, and in half the nights red noise."""
    from scipy.signal import lfilter

    rng = np.random.default_rng([seed, partial])
    truth, model = planet(rng, rng.uniform(1, 5), 0.5, rng.uniform(0.08, 0.14))
    half, baseline = truth["duration"] / 2, rng.uniform(40, 90, 2) * MINUTE
    ends = [-half - baseline[0], half + baseline[1]]
    if partial:
        ends[seed % 2] = rng.uniform(-0.3, 0.3) * half
    time = 0.5 + np.arange(*ends, 1.5 * MINUTE)
    airmass = 1 / np.cos(4.4 * (time - rng.uniform(time[0], time[-1])))
    white, slow = rng.normal(0, rng.uniform(7e-4, 2e-3), (2, len(time)))
    flux = 1 + rng.normal(0, 0.03) * (time - 0.5) - rng.normal(0, 0.01) * (airmass - 1) + white
    flux += (seed % 4 > 1) * lfilter([0.15], [1, -0.9], slow)
    # Half a transit rests on the catalogue's duration, which is seldom exact.
    stated = truth["duration"] * np.exp(partial * rng.normal(0, 0.1))
    return LightCurve(time, flux * model(time)), truth | {"stated": stated}


def _held(make, *arguments):
    """Whether the intervals of 68 and 95% hold each true value."""
    curve, truth = make(*arguments)
    known = Ephemeris(truth["period"], truth["t0"], truth.get("stated", truth["duration"]))
    with warnings.catch_warnings(action="ignore"):
        draws = TransitFit(known).transform(curve).candidates[0].solution.samples(4000, 0)
    draws["t0"] = truth["t0"] + fold(draws["t0"].to_numpy(), truth["period"], truth["t0"])
    below = np.array([np.mean(draws[name] < truth[name]) for name in FIELDS])
    return np.abs(below - 0.5) < [[0.34], [0.475]]


def intervals():
    names = real_data.sample_names("field")
    header("Injections", *(f"{name} within 68 and 95%" for name in FIELDS))
    for title, cases in {
        "In field stars": [(in_real_star, name, False) for name in names],
        "The same, grazing": [(in_real_star, name, True) for name in names],
        "One night": [(in_one_night, seed, False) for seed in range(200)],
        "Half a transit in one night": [(in_one_night, seed, True) for seed in range(200)],
    }.items():
        shares = np.mean(Parallel(-1)(delayed(_held)(*case) for case in cases), axis=0)
        row(f"{title} ({len(cases)})", *(f"{one:.0%}, {two:.0%}" for one, two in shares.T))


def _kept(name, seed):
    """The depth that is left in the flattened flux, over the injected one."""
    star, rng = real_data.stars("hosts")[name], np.random.default_rng(seed)
    star = star.select(np.isfinite(star.flux) & ~YOUNG[name].in_transit(star))
    truth, model = planet(rng, rng.uniform(2, 7), star.time[0] + rng.uniform(0, 2), 0.05)
    known, dip = Ephemeris(truth["period"], truth["t0"], truth["duration"]), 1 - model(star.time)
    with warnings.catch_warnings(action="ignore"):
        flat = TransitFit(known, flatten=True).transform(star.replace(flux=star.flux * (1 - dip)))
    core = dip > dip.max() / 2
    return np.median((1 - flat.flux[core]) / dip[core])


def flattening():
    header("Star", "Depth kept by `flatten=True`: least, median and most of 30 planets")
    for name in YOUNG:
        kept = Parallel(-1)(delayed(_kept)(name, seed) for seed in range(30))
        row(name, ", ".join(f"{share:.0%}" for share in np.percentile(kept, [0, 50, 100])))


def plain_occultation(star, period, t0, duration):
    """The depth and its error from the fold: a flat floor beside a parabola."""
    offset = fold(star.time, period, t0 + period / 2) / duration
    near = (np.abs(offset) < 2) & (np.abs(np.abs(offset) - 0.45) > 0.07) & np.isfinite(star.flux)
    basis = np.column_stack([np.abs(offset[near]) < 0.4, np.vander(offset[near], 3)])
    flux = star.flux[near] / np.nanmedian(star.flux)
    fit, squares = np.linalg.lstsq(basis, flux)[:2]
    return -fit[0], np.sqrt(np.linalg.inv(basis.T @ basis)[0, 0] * squares[0] / len(flux))


def wasp_121():
    """The star, and the fit of its planet."""
    star = real_data.sample_star("TIC-22529346")
    known = Ephemeris(1.2749246, 2459986.21062, 0.12)
    return star, TransitFit(known).transform(star).candidates[0].solution


def occultation():
    star, fit = wasp_121()
    plain = plain_occultation(star, fit.period, fit.t0, fit.duration)
    header("WASP-121 b", "Occultation (ppm)")
    for name, (depth, error) in (
        ("`TransitFit`", (fit.occultation_depth, fit.occultation_depth_err)),
        ("A plain fit of the fold", plain),
    ):
        row(name, f"{1e6 * depth:.0f} +- {1e6 * error:.0f}")


def main():
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    parts = {part.__name__: part for part in (intervals, flattening, occultation)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
