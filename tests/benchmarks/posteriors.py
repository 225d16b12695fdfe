"""`TransitFit` against emcee on real hosts: python -m tests.benchmarks.posteriors [own] [celerite].

The reference has the fit's priors, and batman's transit. It runs once under the noise that the fit
has learned, which tests the posterior, and once under a Matern process of celerite2, which shows
how much the noise model matters. All get the same points: without flares, and without the transits
of the star's other planets.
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
from wotan_sk._model.curves import measure_planets, unflattened, without_set_aside
from wotan_sk.fitting import TransitFit
from wotan_sk.fitting._priors import Priors
from wotan_sk.fitting._ridge import Fit
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.recipes import planet_finder

SAMPLE = ["TIC-160148385", "TIC-204376737", "TIC-38846515", "TIC-402026209", "KIC-757450"]
# Each star, and the planet's rough period unless it is the strongest.
PLANETS = [(name, None) for name in (*SAMPLE, "TOI-837", "HD-219666")]
PLANETS += [("TRAPPIST-1", period) for period in (1.511, 2.422, 4.050)]
FIELDS = ("radius_ratio", "impact", "duration")
WALKERS = 16
# A planet with few points has a long grazing tail, which takes many steps, and these are cheap.
POINT_STEPS, STEPS = 5e6, (4000, 96_000)
SIGMAS = [0.1587, 0.5, 0.8413]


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


def under_celerite(star, start):
    """The times near the transits, and the log likelihood of a model's flux at them."""
    time, flux = star.time, star.flux / np.median(star.flux)
    distance = np.abs(fold(time, start.period, start.t0)) / start.duration
    logs = noise_of(time[distance > 0.7], flux[distance > 0.7])
    time, flux, inside = time[distance < 2], flux[distance < 2], distance[distance < 2] < 0.9
    noise = process(time, logs)

    def log_likelihood(model):
        residuals = flux.copy()
        residuals[inside] /= model
        return noise.log_likelihood(residuals)

    return time[inside], log_likelihood


def under_the_fits_noise(star, start):
    """The same as `under_celerite`."""
    (transits,) = measure_planets(without_set_aside(unflattened(star)), [start.ephemeris], "strict")
    problem, noise = Fit(transits, Priors.of(star)).problem, transits.noise
    inverse = noise.products(problem.index, np.eye(len(problem.index)))
    flux, variance = problem.flux, max(transits.scatter, 1) ** 2

    def log_likelihood(model):
        change = flux * (1 - model) - problem.start
        return change @ (problem.residuals - inverse @ change / 2) / variance

    return noise.points.time[problem.index] + noise.points.origin, log_likelihood


def sample(time, log_likelihood, start):
    """Draws of `FIELDS`, and how many of them are independent."""
    cadence, orbit = np.median(np.diff(time)), batman.TransitParams()
    orbit.ecc, orbit.w, orbit.limb_dark = 0, 90, "quadratic"
    # batman's samples include both ends of an exposure, which would lengthen it.
    smearing = {"supersample_factor": 9, "exp_time": cadence * 8 / 9} if cadence > 0.005 else {}

    def log_posterior(values):
        # The part of the radius that covers the star changes little along the grazing tail.
        log_covering, impact, log_duration, orbit.per, orbit.t0, darkening = values
        if max(log_covering, abs(log_duration - np.log(start.duration)) - 1) > 0:
            return -np.inf
        covering, duration = np.exp([log_covering, log_duration])
        orbit.rp = covering + max(impact - 1, 0)
        if not (0 < impact < 1 + orbit.rp and 1e-4 < orbit.rp < 1 and 0 < darkening < 1.5):
            return -np.inf
        chord = ((1 + orbit.rp) ** 2 - impact**2) / np.sin(np.pi * duration / orbit.per) ** 2
        orbit.a = np.sqrt(chord + impact**2)
        orbit.inc = np.degrees(np.arccos(impact / orbit.a))
        orbit.u = [0.4 * darkening, 0.25 * darkening]
        model = batman.TransitModel(orbit, time, **smearing).light_curve(orbit)
        return log_likelihood(model) + np.log(covering / orbit.rp) - (darkening - 1) ** 2 / 0.125

    rng = np.random.default_rng(0)
    centre = [np.log(start.depth) / 2, 0.6, np.log(start.duration), start.period, start.t0, 1]
    spread = [0.03, 0.12, 0.03, 1e-6, 1e-4, 0.1]
    # emcee's snooker move is left out: it makes the draws of a plain Gaussian too narrow.
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    sampler = emcee.EnsembleSampler(WALKERS, len(centre), log_posterior, moves=moves)
    sampler.random_state = np.random.RandomState(0).get_state()
    steps = int(np.clip(POINT_STEPS / len(time), *STEPS))
    sampler.run_mcmc(rng.normal(centre, spread, (WALKERS, len(centre))), steps)
    draws = sampler.get_chain(discard=steps // 4, flat=True)[:, : len(FIELDS)]
    draws[:, [0, 2]] = np.exp(draws[:, [0, 2]])
    draws[:, 0] += np.maximum(draws[:, 1] - 1, 0)
    return draws, len(draws) / sampler.get_autocorr_time(discard=steps // 4, tol=0).max()


def alone(name, period):
    """A star with only one planet's transits and no flares, and that planet."""
    star = real_data.sample_star(name) if name in SAMPLE else real_data.stars("hosts")[name]
    searched = planet_finder(n_planets="auto").transform(star)
    found = min(searched.candidates, key=lambda c: abs(c.period - period) if period else 0)
    kept = np.isfinite(SigmaClip(high=4).transform(searched).flux)
    for other in searched.candidates:
        kept &= (other is found) | ~other.ephemeris.in_transit(star, 1.6)
    return star.select(kept), found


def compare(name, period, likelihood):
    with warnings.catch_warnings(action="ignore"):
        star, found = alone(name, period)
        fitted = TransitFit(found.ephemeris, timing="strict").transform(star).candidates[0].solution
        draws, independent = sample(*likelihood(star, found), found)
    theirs = np.quantile(draws, SIGMAS, axis=0)
    ours = np.quantile(fitted.samples(20_000, 0)[list(FIELDS)], SIGMAS, axis=0)
    widths = np.ptp(ours, axis=0) / np.ptp(theirs, axis=0)
    shifts = (ours[1] - theirs[1]) / (np.ptp(theirs, axis=0) / 2)
    cells = (f"{width:.2f}, {shift:+.2f}" for width, shift in zip(widths, shifts, strict=True))
    return f"{name} at {found.period:.2f} d", *cells, f"{independent:.0f}"


def main():
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    columns = [f"{field}: width over emcee's, and median less emcee's in sigma" for field in FIELDS]
    references = {"own": under_the_fits_noise, "celerite": under_celerite}
    for noise in sys.argv[1:] or references:
        header(f"Planet, under {noise} noise", *columns, "Independent draws")
        tasks = (delayed(compare)(*planet, references[noise]) for planet in PLANETS)
        for cells in Parallel(-1, return_as="generator")(tasks):
            row(*cells)


if __name__ == "__main__":
    main()
