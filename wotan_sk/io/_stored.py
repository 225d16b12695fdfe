"""Our own light-curve format: columns, and one JSON record for everything else."""

import json
import re
from typing import Any

from .._core.light_curve import ARRAYS, LightCurve
from .._storage.codec import check_version, decode, describe, encode
from .._utils.version import __version__
from .._utils.warnings import warn
from ._table import Table, key_of

VERSION = 2
# Where each container keeps the record.
RECORD_EXTENSION = "WOTAN_SK"
ECSV_KEY = "wotan_sk"
CSV_MARK = "# wotan_sk "


def version_for(curve: LightCurve) -> int:
    """The oldest version that holds the curve, so that earlier releases read what they can."""
    return 2 if curve.columns or curve._correction is not None else 1


def stored_columns(curve: LightCurve) -> dict[str, Any]:
    """The arrays under their labels in the file."""
    labels = _labels(curve)
    return {labels.get(name, name): values for name, values in curve._table().items()}


def _labels(curve: LightCurve) -> dict[str, str]:
    """For each further column, its name if every format keeps that apart from the others."""
    taken, labels = set(map(key_of, ARRAYS)), {}
    for number, name in enumerate(curve.columns):
        plain = re.fullmatch(r"(?!column|quality)[a-z]\w{0,40}", name, re.ASCII | re.IGNORECASE)
        labels[name] = name if plain and key_of(name) not in taken else f"column_{number}"
        taken.add(key_of(name))
    return labels


def stored_record(curve: LightCurve, pipeline: Any) -> str:
    """One line of ASCII."""
    record = {
        "format_version": version_for(curve),
        "written_by": f"wotan_sk {__version__}",
        "points": len(curve),
        "pipeline": None if pipeline is None else describe(pipeline),
        "meta": encode(curve.meta, "meta", _as_text),
        "candidates": encode(list(curve.candidates), "candidates", _as_text),
    } | ({"columns": _labels(curve)} if curve.columns else {})
    return json.dumps(record, allow_nan=False)


def _as_text(value: Any, where: str) -> str:
    warn("meta as text", f"{where} is a {type(value).__name__}, which is written as text only.")
    return repr(value)


def stored_curve(table: Table) -> LightCurve:
    """The curve that was written."""
    try:
        record = json.loads(table.record or "")
        check_version(record["format_version"], VERSION, "file")
        meta, candidates = decode(record["meta"]), decode(record["candidates"])
        points, pipeline = record["points"], record["pipeline"]
        labels = dict(record.get("columns", {}))
    except (json.JSONDecodeError, KeyError, TypeError) as error:
        raise ValueError(
            f"its wotan_sk record is truncated or damaged ({error}). To read the columns alone,"
            " give flux_column='flux'."
        ) from None
    columns = {name: table.first(key_of(name)) for name in ARRAYS}
    arrays = {name: column.numbers() for name, column in columns.items() if column is not None}
    if "flux" not in arrays or len(arrays.get("time", ())) != points:
        raise ValueError(
            f"it no longer has the {points} rows of time and flux that were written: it is"
            " truncated or was edited. To read what is there, give flux_column='flux'."
        )
    hidden = {name: arrays.pop(name, None) for name in ("_gain", "_correction")}
    further = {name: table.pick("its column", label).numbers() for name, label in labels.items()}
    meta |= {} if pipeline is None else {"pipeline": pipeline}
    return LightCurve(**arrays, meta=meta, candidates=candidates, columns=further)._evolve(**hidden)
