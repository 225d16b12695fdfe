"""Plain, slow definitions of the sliders, and awkward light curves to compare them on."""

import numpy as np
from hypothesis import strategies as st

from wotan_sk._core.sampling import TIME_TOLERANCE


def mad(x, centre=None):
    return np.median(np.abs(x - (np.median(x) if centre is None else centre)))


def reweighted(weight, c, steps=100_000):
    def locate(x, prior=1.0):
        start, scale = np.median(x), c * mad(x)
        if scale == 0:
            return start
        u, shift = (x - start) / scale, 0.0
        for _ in range(steps):
            inside = np.abs(u - shift) < 1
            weights = prior * inside * weight(np.where(inside, u - shift, 0))
            step = weights @ (u - shift) / weights.sum() if weights.any() else 0
            shift += step
            if abs(step) < 1e-12:
                break
        return start + scale * shift

    return locate


def bisquare(u):
    return (1 - u**2) ** 2


def huber_psi(x, c=1.28):
    offsets, limit = x - np.median(x), c * mad(x)
    return np.median(x) + np.clip(offsets, -limit, limit).sum() / np.sum(np.abs(offsets) <= limit)


def hampel_filter(x, c=3):
    return np.where(np.abs(x - np.median(x)) < c * mad(x), x, np.median(x)).mean()


def hodges_lehmann(x):
    return np.median(np.add.outer(x, x)[np.triu_indices(len(x))]) / 2


def inside(time, at, length):
    offset = time - at + TIME_TOLERANCE
    return (offset >= -length / 2) & (offset < length / 2)


def slide(statistic, time, flux, at, length):
    windows = (flux[inside(time, t, length)] for t in at)
    return np.array([statistic(x) if len(x) > 1 else np.nan for x in windows])


@st.composite
def awkward_curves(draw, most=700):
    """Time, flux and mask, with ties, gaps, huge outliers, tiny scatter and mixed cadence."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    counts = draw(st.lists(st.integers(2, most // 3), min_size=1, max_size=3))
    cadences = [draw(st.sampled_from([0.002, 1 / 48, 0.05, 0.125])) for _ in counts]
    steps = np.repeat(cadences, counts)
    n = len(steps)
    if draw(st.booleans()):
        steps = steps * rng.choice([0, 1, 2, 40], n, p=[0.05, 0.85, 0.08, 0.02])
    time = np.cumsum(steps)
    noise = np.repeat([draw(st.sampled_from([1e-3, 1e-3, 1e-9])) for _ in counts], counts)
    flux = 1 + noise * rng.standard_t(draw(st.sampled_from([1.5, 30])), n)
    flux += draw(st.sampled_from([0, 0, 0.02, 0.5])) * np.sin(3 * time)
    flux -= draw(st.sampled_from([0, 0.006, 0.3])) * (time % 1.3 < 0.22)
    if draw(st.booleans()):
        flux = flux.round(3)
    if draw(st.booleans()):
        flux[rng.random(n) < 0.03] = draw(st.sampled_from([1e15, -1e6]))
    flux = (flux - draw(st.sampled_from([0, 1]))) * draw(st.sampled_from([1, 2.0**-70, 2.0**40]))
    mask = (time % 2.9 < draw(st.sampled_from([0, 0.1, 0.8]))) & (rng.random(n) < 0.98)
    mask[0] = False
    return time, flux, mask
