"""wotan followed by TLS, the pipeline that ours is compared with."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
from joblib import Memory

# TLS needs seconds a star, so its results are kept between runs; timings never are.
CACHE = Path(os.environ.get("WOTAN_SK_CACHE", Path(tempfile.gettempdir()) / "wotan_sk_benchmarks"))


def wotan_flux(time, flux, method, window):
    import wotan

    with warnings.catch_warnings(action="ignore"):
        return wotan.flatten(np.array(time), np.array(flux), window, method=method)


def run_tls(time, flux, period_min=0.8, period_max=20.0):
    from transitleastsquares import transitleastsquares

    finite = np.isfinite(flux)
    with warnings.catch_warnings(action="ignore"):
        return transitleastsquares(time[finite], flux[finite], verbose=False).power(
            period_min=period_min,
            period_max=min(period_max, np.ptp(time) / 2),
            use_threads=1,
            show_progress_bar=False,
        )


@Memory(CACHE, verbose=0).cache
def tls_peak(time, flux):
    """The strongest period and its SDE."""
    result = run_tls(time, flux)
    return result.period, result.SDE
