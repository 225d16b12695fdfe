"""`TransitFit` against emcee on real hosts: python -m tests.benchmarks.posteriors.

The reference shares no code with the fit. Its transit is batman's, with both terms of the limb
darkening free, and its noise is a Matern process of celerite2, learned outside the transits.
"""

import sys
import warnings

import batman
import celerite2
import emcee
import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize

from tests import real_data
from tests.benchmarks.tables import header, row
from wotan_sk._core.ephemeris import fold
from wotan_sk.fitting import TransitFit
from wotan_sk.recipes import planet_finder

HOSTS = ["TIC-160148385", "TIC-204376737", "TIC-38846515", "TIC-402026209", "KIC-757450"]
FIELDS = ("period", "t0", "radius_ratio", "duration", "impact")
WALKERS, STEPS = 20, 5000


def process(time, logs):
    white, size, memory = np.exp(logs)
    term = celerite2.terms.Matern32Term(sigma=size, rho=memory)
    return celerite2.GaussianProcess(term, t=time, diag=np.full(len(time), white**2), mean=1.0)


def noise_of(time, flux):
    white = np.std(np.diff(flux)) / np.sqrt(2)
    starts = np.log([[white, np.std(flux), 1.0], [white, white / 3, 0.05]])
    fits = [
        minimize(lambda logs: -process(time, logs).log_likelihood(flux), x, method="Nelder-Mead")
        for x in starts
    ]
    return min(fits, key=lambda fit: fit.fun).x


def sample(star, start):
    """Draws of `FIELDS`, and how many of them are independent."""
    good = np.isfinite(star.flux)
    time, flux = star.time[good], star.flux[good] / np.median(star.flux[good])
    distance = np.abs(fold(time, start.period, start.t0)) / start.duration
    logs = noise_of(time[distance > 0.7], flux[distance > 0.7])
    time, flux, inside = time[distance < 2], flux[distance < 2], distance[distance < 2] < 0.8
    noise, cadence, orbit = process(time, logs), np.median(np.diff(time)), batman.TransitParams()
    orbit.ecc, orbit.w, orbit.limb_dark = 0, 90, "quadratic"
    smearing = {"supersample_factor": 7, "exp_time": cadence} if cadence > 0.005 else {}

    def log_posterior(values):
        orbit.per, orbit.t0, orbit.rp, duration, impact, q1, q2 = values
        if not (0 < impact < 1 and 0 < q1 < 1 and 0 < q2 < 1 and orbit.rp > 0 and duration > 0):
            return -np.inf
        chord = ((1 + orbit.rp) ** 2 - impact**2) / np.sin(np.pi * duration / orbit.per) ** 2
        orbit.a = np.sqrt(chord + impact**2)
        orbit.inc = np.degrees(np.arccos(impact / orbit.a))
        orbit.u = [2 * np.sqrt(q1) * q2, np.sqrt(q1) * (1 - 2 * q2)]  # Kipping (2013)
        residuals = flux.copy()
        residuals[inside] /= batman.TransitModel(orbit, time[inside], **smearing).light_curve(orbit)
        return noise.log_likelihood(residuals)

    rng = np.random.default_rng(0)
    centre = [start.period, start.t0, np.sqrt(start.depth), start.duration, 0.4, 0.35, 0.35]
    spread = [1e-5, 1e-4, 2e-3, 1e-3, 0.1, 0.05, 0.05]
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
    sampler = emcee.EnsembleSampler(WALKERS, len(centre), log_posterior, moves=moves)
    sampler.random_state = np.random.RandomState(0).get_state()
    sampler.run_mcmc(rng.normal(centre, spread, (WALKERS, len(centre))), STEPS)
    draws = sampler.get_chain(discard=STEPS // 4, flat=True)[:, : len(FIELDS)]
    return draws, len(draws) / sampler.get_autocorr_time(discard=STEPS // 4, tol=0).max()


def compare(name):
    star = real_data.sample_star(name)
    with warnings.catch_warnings(action="ignore"):
        found = TransitFit().transform(planet_finder().transform(star)).candidates[0]
    draws, independent = sample(star, found)
    errors = np.ptp(np.quantile(draws, [0.1587, 0.8413], axis=0), axis=0) / 2
    ours = np.array([getattr(found.solution, f"{field}_err") for field in FIELDS])
    listed = real_data.sample_table("planets").set_index("star").radius_ratio[name]
    ratios = *(ours / errors), found.solution.radius_ratio / listed
    return name, *(f"{ratio:.2f}" for ratio in ratios), f"{independent:.0f}"


def main():
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    errors = (f"Error of {field} over emcee's" for field in FIELDS)
    header("Host", *errors, "Radius ratio over the catalogue's", "Independent draws")
    for cells in Parallel(-1, return_as="generator")(delayed(compare)(name) for name in HOSTS):
        row(*cells)


if __name__ == "__main__":
    main()
