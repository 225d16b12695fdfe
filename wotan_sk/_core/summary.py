"""A candidate's figures: as the row of a table, and in words for people."""

import math
from collections.abc import Collection
from typing import Any

from .._utils.text import probability, to_error, with_error, with_limits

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
_TIMING = ("ttv_amplitude", "ttv_sigma")
JUDGED = ("verdict", "reasons", "fap", "aliases", *_FITTED, "centroid_shift", "score", *_TIMING)
# What `Vet` puts in a candidate's `tests`. Any other figure there is the user's own.
VET_FIGURES = (
    *("fap", "same_period", "leftover", "snr", "duty", "transit_likeness", "local_snr"),
    *("exposures", "away_from_gaps", "coverage", "background", "pointing", "odd_even"),
    *("odd_even_timing", "secondary", "radius", "radius_ratio", "v_shape", "wave"),
    *("single_harmonic", "brightening", "fold_scatter", "duration_ratio", "single_event"),
    *("median_depth", "depth_scatter", "asymmetry", "spacecraft_events", "centroid_shift"),
    *("recovery", "period_fraction", "secondary_phase"),
)
VARYING_TIMES = "TTV (min)"  # the label of the amplitude of timing variations
OTHER_PERIODS = "Or period (d)"  # the label of the aliases
_VAGUE = 2.0  # times a single transit's period, from which its error leaves it no meaning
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
    shift = found.tests.get("centroid_shift", math.nan)
    row |= {"centroid_shift": shift, "score": _plain(found.score)}
    return row | {name: getattr(found.solution, name, math.nan) for name in _TIMING}


def own_figures(found: Any, taken: Collection[str] = ()) -> dict[str, float | str]:
    """Return the user's own entries of `tests`. A name that is `taken` gets "test_" before it."""
    own = {str(name): value for name, value in found.tests.items() if name not in VET_FIGURES}
    return {
        f"test_{name}" if name in taken else name: _number_or_text(value)
        for name, value in own.items()
    }


def own_in_words(found: Any) -> dict[str, str]:
    """Return the score and the user's own figures by label, as far as the candidate has them."""
    words = {"Score": f"{found.score:.2f}"} if math.isfinite(found.score) else {}
    for name, value in own_figures(found, words).items():
        if isinstance(value, str) or not math.isnan(value):
            words[name] = value if isinstance(value, str) else f"{value:.4g}"
    return words


def _number_or_text(value: Any) -> float | str:
    try:
        return value if isinstance(value, str) else float(math.nan if value is None else value)
    except (TypeError, ValueError):
        return str(value)


def in_words(found: Any, sign: str = "+-") -> dict[str, str]:
    """What is known, by label: the fit's values with their errors, else the search's."""
    words, skewed = {}, {} if found.solution is None else found.solution._skewed()
    for label, name, factor in _SHOWN:
        value, error = (getattr(found.solution, n, math.nan) for n in (name, f"{name}_err"))
        if name in skewed:
            words[label] = with_limits(*(factor * limit for limit in skewed[name]))
        elif math.isfinite(value):
            words[label] = with_error(factor * value, factor * error, sign)
        elif math.isfinite(value := getattr(found, name, math.nan)):
            words[label] = to_error(factor * value, factor * rough_error(found, name))
    if math.isnan(found.period):
        guess, error = (getattr(found.solution, n, math.nan) for n in ("period", "period_err"))
        text = f"roughly {float(f'{guess:.2g}'):,.0f}" if error < _VAGUE * guess else "unknown"
        words = {"Period (d)": text} | words | {"Period (d)": text}
    if (amplitude := getattr(found.solution, "ttv_amplitude", 0)) > 0:
        words[VARYING_TIMES] = f"{1440 * amplitude:.{int(amplitude < 0.007)}f}"
    words |= {"Transits": str(found.n_transits), "SNR": f"{found.snr:.1f}"}
    if math.isfinite(found.sde):
        words["SDE"] = f"{found.sde:.1f}"
    if math.isfinite(_fap(found)):
        words["False alarm"] = probability(_fap(found))
    if found.aliases:
        more = f", {len(found.aliases) - 2} more" if len(found.aliases) > 2 else ""
        words[OTHER_PERIODS] = ", ".join(f"{period:.2f}" for period in found.aliases[:2]) + more
    return words


def rough_error(found: Any, name: str) -> float:
    """Return about how well a search knows a candidate's period, t0, duration or depth."""
    size = abs(found.depth) if name == "depth" else found.duration
    orbits = max(found.n_transits, 1) if name == "period" else 1
    return size / orbits / (abs(found.snr) or math.nan)


def _fap(found: Any) -> float:
    return found.tests.get("fap", found.fap)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    return value.item() if hasattr(value, "item") else value
