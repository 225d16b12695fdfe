"""What ten times the points cost in each later step: python -m tests.benchmarks.scaling."""

import warnings
from functools import partial

import numpy as np

from tests.benchmarks.sliders import peak_memory
from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import race
from tests.planets import noisy, transits
from wotan_sk import Candidate
from wotan_sk.detrend import WienerFilter
from wotan_sk.fitting import TransitFit
from wotan_sk.preprocessing import FlareClip, FlareMask
from wotan_sk.search import SingleTransitSearch, TimingSearch
from wotan_sk.systematics import CommonTrends, Decorrelate, PointingCorrection
from wotan_sk.vetting import Vet

CADENCE = 0.0204
KINDS = (
    *(WienerFilter, FlareClip, FlareMask, SingleTransitSearch, TimingSearch, TransitFit, Vet),
    *(Decorrelate, PointingCorrection, CommonTrends),
)


def star(count, seed=0):
    """With a planet, and a roll as in K2."""
    time, rng = CADENCE * np.arange(count), np.random.default_rng(seed)
    roll = time % 0.245
    flux = noisy(time, transits(time, 5.3, 1.0, 0.03), 2e-4, 3e-3).flux
    flux = flux * (1 - 1e-3 * rng.random() * roll**2) + rng.normal(0, 5e-5, count)
    found = Candidate(5.3, 1.0, 0.13, 1e-3, 20, 30, int(time[-1] / 5.3), fap=0.0)
    columns = {"x": 4 * roll, "y": 2 * roll + rng.normal(0, 0.01, count)}
    return noisy(time, 1.0, 1e-4, 0).replace(flux=flux, candidates=[found], columns=columns)


def main():
    header("Step", "Time at 4,000 points", "Time at 40,000", "Memory at 40,000")
    counts = (4_000, 40_000)
    for kind in KINDS:
        calls = []
        for count in counts:
            others = [star(count, seed) for seed in range(1, 13 if kind is CommonTrends else 2)]
            calls.append(partial(kind().fit(others).transform, star(count)))
        (small, large), peaks = race(*calls, rounds=3), list(map(peak_memory, calls))
        ratios = f"{large / small:.1f}x", f"{peaks[1] / peaks[0]:.1f}x"
        row(kind.__name__, f"{1e3 * small:.0f} ms", *ratios)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
