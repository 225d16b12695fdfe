"""Recovery on the real stars: python -m tests.benchmarks.recovery [--peer] [--only NAME]."""

import argparse
import sys
import warnings

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.benchmarks import peer, samples
from tests.benchmarks.tables import header, row
from wotan_sk._core.truth import matches
from wotan_sk.detrend import HuberSpline, Locor, Notch, RotationHarmonics, WienerFilter
from wotan_sk.preprocessing import FlareClip, SigmaClip
from wotan_sk.recipes import paper_pipeline, planet_finder
from wotan_sk.search import AdaptiveSearch, TransitSearch
from wotan_sk.selection import AutoDetrend


def ours(pipeline):
    def peak(curve):
        steps = clone(pipeline)
        steps[-1].set_params(period_min=0.8, period_max=min(20, np.ptp(curve.time) / 2))
        with warnings.catch_warnings(action="ignore"):  # a worker has its own filters
            found = steps.transform(curve).candidates
        return (found[0].period, found[0].sde) if found else (np.nan, -np.inf)

    return peak


def after_wotan(method, window, engine):
    def peak(curve):
        flat = curve.replace(flux=peer.wotan_flux(curve.time, curve.flux, method, window))
        flat = SigmaClip(high=3).transform(flat)
        if engine == "tls":
            return peer.tls_peak(np.array(flat.time), np.array(flat.flux))
        return ours(make_pipeline(TransitSearch()))(flat)

    return peak


def tls_after_wiener(curve):
    flat = make_pipeline(FlareClip(), WienerFilter()).transform(curve)
    return peer.tls_peak(np.array(flat.time), np.array(flat.flux))


def detrended(step):
    return ours(make_pipeline(step, SigmaClip(high=3), TransitSearch()))


OURS = {
    "`planet_finder`": ours(planet_finder()),
    "`paper_pipeline`": ours(paper_pipeline()),
    "`FlareClip`, `WienerFilter`": ours(
        make_pipeline(FlareClip(), WienerFilter(), TransitSearch())
    ),
    "`HuberSpline(0.3)`": detrended(HuberSpline(0.3)),
    "`RotationHarmonics`": detrended(RotationHarmonics()),
    "`Locor`": detrended(Locor()),
    "`Notch`": detrended(Notch()),
    "`AutoDetrend`": detrended(AutoDetrend()),
    "`AdaptiveSearch`": ours(make_pipeline(AdaptiveSearch())),
}
PEERS = {
    "`FlareClip`, `WienerFilter`, TLS": tls_after_wiener,
    "wotan biweight 0.5 d, fast search": after_wotan("biweight", 0.5, "fast"),
    "wotan biweight 0.5 d, TLS": after_wotan("biweight", 0.5, "tls"),
    "wotan Huber spline 0.3 d, TLS": after_wotan("hspline", 0.3, "tls"),
}


def run(peak, curves, truth, n_jobs):
    """Which stars' strongest period is true, and its SDE."""
    found = Parallel(n_jobs)(delayed(peak)(curve) for curve in curves)
    hits = [
        matches(period, np.ravel(known), 0.01)
        for (period, _), known in zip(found, truth, strict=True)
    ]
    return np.array(hits), np.array([sde for _, sde in found])


def report(name, peak, options):
    X, y = samples.published()
    hits, sde = run(peak, X, y.period, options.jobs)
    mirrored = samples.upside_down()
    threshold = np.quantile(run(peak, mirrored, [[]] * len(mirrored), options.jobs)[1], 0.95)
    cells = [name, hits.sum(), f"{threshold:.1f}", (hits & (sde > threshold)).sum(), "", ""]
    if "TLS" not in name or options.all:
        X, y = samples.fresh(options.seed)
        cells[4] = run(peak, X, y.period, options.jobs)[0].sum()
        hosts, periods = real_data.stars("hosts"), real_data.host_periods()
        hits, _ = run(peak, hosts.values(), [periods[star] for star in hosts], options.jobs)
        missed = [star for star, hit in zip(hosts, hits, strict=True) if not hit]
        cells[5] = f"{hits.sum()} (not {', '.join(missed)})" if missed else hits.sum()
    row(*cells)


def quiet_stars(options):
    header("Quiet stars, SNR 7 to 20", "`planet_finder`", "`paper_pipeline`")
    for mission, count in (("k2", 200), ("tess", 100)):
        X, y = samples.quiet(mission, count, options.seed)
        found = [run(peak, X, y.period, options.jobs)[0].sum() for peak in list(OURS.values())[:2]]
        row(f"{count} {mission.upper()}", *found)


def main():
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="store_true", help="also wotan and TLS (15 core-minutes)")
    parser.add_argument(
        "--all", action="store_true", help="TLS on the new injections and hosts too"
    )
    parser.add_argument("--only", default="", help="just the rows whose name contains this")
    parser.add_argument("--seed", type=int, default=2026, help="of the new injections")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    header(
        "Pipeline",
        "Injections (198)",
        "5% threshold (SDE)",
        "Injections above it",
        "New injections (198)",
        "Hosts (26)",
    )
    for name, peak in (OURS | PEERS if options.peer else OURS).items():
        if options.only in name:
            report(name, peak, options)
    if options.only in "quiet":
        quiet_stars(options)


if __name__ == "__main__":
    main()
