"""A candidate's figures: as the row of a table, and in words for people."""

import math
from typing import Any

from .._utils.text import probability, with_error

# Result folders store these columns, so a field of `Candidate` joins them only by being listed.
SEARCHED = (
    *("period", "t0", "duration", "depth", "sde", "snr", "n_transits"),
    *("odd_even_difference", "odd_even_sigma", "secondary_depth", "secondary_sigma"),
    *("single_event_share", "harmonic_distance", "found_by"),
)
# The errors belong to the fit's own values, which differ a little from the search's.
_FITTED = (
    *("fit_period", "fit_t0", "fit_duration", "fit_depth"),
    *("period_err", "t0_err", "duration_err", "depth_err", "radius_ratio", "radius_ratio_err"),
    *("impact", "impact_err", "planet_radius", "planet_radius_err", "density", "density_err"),
)
JUDGED = ("verdict", "reasons", "fap", "aliases", *_FITTED, "centroid_shift")
# Label, field and factor.
_SHOWN = (
    ("Period (d)", "period", 1),
    ("Epoch (d)", "t0", 1),
    ("Duration (h)", "duration", 24),
    ("Depth (ppm)", "depth", 1e6),
    ("Radius ratio", "radius_ratio", 1),
    ("Radius (Earths)", "planet_radius", 1),
    ("Impact parameter", "impact", 1),
    ("Density (solar)", "density", 1),
)


def row_of(found: Any) -> dict[str, Any]:
    """The columns `SEARCHED` and `JUDGED`, as plain numbers and text."""
    row = {name: _plain(getattr(found, name)) for name in SEARCHED}
    row |= {
        "verdict": found.verdict,
        "reasons": " ".join(found.reasons),
        "fap": _fap(found),
        "aliases": "; ".join(f"{period:.7g}" for period in found.aliases),
    }
    row |= {name: getattr(found.solution, name.removeprefix("fit_"), math.nan) for name in _FITTED}
    return row | {"centroid_shift": found.tests.get("centroid_shift", math.nan)}


def in_words(found: Any, sign: str = "+-") -> dict[str, str]:
    """What is known, by label: the fit's values with their errors, else the search's."""
    words = {}
    for label, name, factor in _SHOWN:
        value, error = (getattr(found.solution, n, math.nan) for n in (name, f"{name}_err"))
        if math.isfinite(value):
            words[label] = with_error(factor * value, factor * error, sign)
        elif math.isfinite(value := factor * getattr(found, name, math.nan)):
            words[label] = f"{value:.5f}" if factor == 1 else f"{value:.5g}"
    if math.isnan(found.period):
        guess = getattr(found.solution, "period", math.nan)
        text = f"roughly {float(f'{guess:.2g}'):,.0f}" if math.isfinite(guess) else "unknown"
        words = {"Period (d)": text} | words | {"Period (d)": text}
    words |= {"Transits": str(found.n_transits), "SNR": f"{found.snr:.1f}"}
    if math.isfinite(found.sde):
        words["SDE"] = f"{found.sde:.1f}"
    if math.isfinite(_fap(found)):
        words["False alarm"] = probability(_fap(found))
    return words


def _fap(found: Any) -> float:
    return found.tests.get("fap", found.fap)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    return value.item() if hasattr(value, "item") else value
