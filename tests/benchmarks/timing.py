"""Side-by-side timing, and the sampling patterns that the speed figures refer to."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

# name: (cadence in days, number of points, days between gaps)
SAMPLINGS = {
    "K2": (29.4244 / 1440, 3_600, 40.0),
    "30 min": (29.4244 / 1440, 65_000, 31.0),
    "2 min": (2 / 1440, 19_000, 13.2),
    "20 s": (20 / 86400, 110_000, 12.8),
}


def sample_curve(sampling, n_points=None, seed=0):
    """Time and flux of a spotted star with transits, outliers, dropped cadences and gaps."""
    step, n, between_gaps = SAMPLINGS[sampling]
    n = n_points or n
    rng = np.random.default_rng(seed)
    days = np.sort(rng.choice(int(n * 1.02), n, replace=False)) * step * (1 + 2e-5)
    days += 1.1 * (days // between_gaps)
    noise = 2e-4 * np.sqrt(SAMPLINGS["K2"][0] / step)
    flux = 1 + 3e-3 * np.sin(days * 2 * np.pi / 6.3) + 1e-3 * np.sin(days * 2 * np.pi / 2.9)
    flux -= 1e-3 * (days % 3.7 < 0.11)
    flux += noise * rng.normal(size=n) + 10 * noise * (rng.random(n) < 0.003)
    return days + 1500, flux


def race(*calls, rounds=7, budget=10.0):
    """The best wall time of each call in seconds: one thread, after a warm-up, taking turns.

    Rounds stop early once `budget` seconds are spent. Pass ``(warm_up, call)`` for a call that is
    too slow to be its own warm-up.
    """
    pairs = [call if isinstance(call, tuple) else (call, call) for call in calls]
    best = [np.inf] * len(pairs)
    for warm_up, _ in pairs:
        warm_up()
    with threadpool_limits(1):
        deadline = time.perf_counter() + budget
        for _ in range(rounds):
            for index, (_, call) in enumerate(pairs):
                start = time.perf_counter()
                call()
                best[index] = min(best[index], time.perf_counter() - start)
            if time.perf_counter() > deadline:
                break
    return best
