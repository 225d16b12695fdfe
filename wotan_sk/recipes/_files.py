"""Pipelines as versioned, readable JSON that runs no code when it is loaded."""

import json
import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._storage.atomic import atomic
from .._storage.codec import check_version, decode, encode, encode_estimator, is_estimator
from .._utils.version import __version__
from ._star_pipeline import StarPipeline

_FORMAT = "wotan_sk pipeline"
_VERSION = 2  # 1 if no step is fitted, which earlier releases can then load
_MAX_BYTES = 2**26
_OUR_MODULES = (
    "preprocessing",
    "systematics",
    "detrend",
    "search",
    "fitting",
    "vetting",
    "selection",
    "features",
)
# Files name a class without its module, so that classes can move between releases.
_SCIKIT_LEARN = {
    "pipeline": ("Pipeline", "FeatureUnion"),
    "linear_model": (
        *("LinearRegression", "Ridge", "RidgeCV", "Lasso", "LassoCV"),
        *("ElasticNet", "ElasticNetCV", "HuberRegressor", "BayesianRidge"),
    ),
}


def save_pipeline(pipeline: Any, path: str | os.PathLike, *, overwrite: bool = False) -> None:
    """Write a pipeline's classes and parameters as JSON, which every later release can load.

    Parameters
    ----------
    pipeline : estimator
        A step of wotan_sk, or a Pipeline of them. Functions and classes of your own cannot be
        saved. A Pipeline's ``memory`` is left out. `CommonTrends` and `SharedSignals` keep what
        they have learned.
    path : path
        The file, usually ending in ``.json``.
    overwrite : bool, default=False
        Whether to replace an existing file.

    Examples
    --------
    >>> import tempfile
    >>> from wotan_sk.preprocessing import SigmaClip
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_pipeline(SigmaClip(high=2.5), f"{folder}/clip.json")
    ...     load_pipeline(f"{folder}/clip.json")
    SigmaClip(high=2.5)
    """
    if not is_estimator(pipeline):
        raise TypeError(f"save_pipeline takes an estimator first; got {pipeline!r}.")
    path = Path(path).expanduser()
    parts = [pipeline, *pipeline.get_params().values()]
    content = {
        "format": _FORMAT,
        "format_version": _VERSION if any(map(_fitted_state, parts)) else 1,
        "written_by": f"wotan_sk {__version__}",
        "pipeline": encode(pipeline, "pipeline", _encode_known),
    }
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Give overwrite=True to replace it.")
    with atomic(path, text=True) as file:
        file.write(_readable(content) + "\n")


def load_pipeline(path: str | os.PathLike) -> Any:
    """Build the pipeline that a file describes. Only known estimators are built.

    Parameters
    ----------
    path : path
        A file from `save_pipeline` or ``wotan-sk tune``.

    Returns
    -------
    estimator
        The pipeline, ready for ``transform``.
    """
    path = Path(path).expanduser()
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError(f"it is larger than {_MAX_BYTES >> 20} MiB, so not a pipeline file.")
        try:
            content = json.loads(path.read_bytes())
        except ValueError as error:
            raise ValueError(f"it is not valid JSON: {error}") from None
        if not isinstance(content, dict) or content.get("format") != _FORMAT:
            raise ValueError("it is not a pipeline file from save_pipeline or wotan-sk tune.")
        check_version(content.get("format_version"), _VERSION, "pipeline file")
        pipeline = decode(content.get("pipeline"), {"$estimator": _build})
        if not is_estimator(pipeline):
            raise ValueError("it holds no estimator.")
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None
    return pipeline


@cache
def _known() -> dict[str, type]:
    names = [f"wotan_sk.{name}" for name in _OUR_MODULES]
    modules = [import_module(name) for name in names if find_spec(name)]
    public = {name: getattr(module, name) for module in modules for name in module.__all__}
    public["StarPipeline"] = StarPipeline
    for module_name, classes in _SCIKIT_LEARN.items():
        module = import_module(f"sklearn.{module_name}")
        public |= {name: getattr(module, name) for name in classes}
    return {name: kind for name, kind in public.items() if hasattr(kind, "get_params")}


def _encode_known(value: Any, where: str) -> Any:
    kind = type(value)
    if where.endswith(".memory"):
        return None
    if _known().get(kind.__name__) is not kind:
        what = "a function" if hasattr(value, "__code__") else f"a {kind.__qualname__}"
        raise ValueError(
            f"Cannot save {where}: it is {what}. A pipeline file runs no code, so it holds only"
            " plain values, Quantities, ephemerides, wotan_sk's own steps and scikit-learn's"
            " Pipeline, FeatureUnion and linear regressors. Use a plain value there, or keep the"
            " pipeline in a Python module."
        )
    encoded = encode_estimator(value, where, _encode_known)
    encoded["$estimator"]["params"].pop("memory", None)
    if state := _fitted_state(value):
        encoded["$estimator"]["fitted"] = encode(state, where, _encode_known)
    return encoded


def _fitted_state(step: Any) -> dict[str, Any]:
    names = getattr(type(step), "_learned", ())
    return {name: getattr(step, name) for name in names if hasattr(step, name)}


def _build(content: dict[str, Any]) -> Any:
    name, params = content["class"], content.get("params", {})
    if name not in _known():
        raise ValueError(
            f"it names the estimator {name!r}, which is not one of {sorted(_known())}."
        )
    if "memory" in params:
        raise ValueError("it sets memory, a cache folder from which pickles would be loaded.")
    estimator = _known()[name](**params)
    if hasattr(estimator, "_check_params"):
        estimator._check_params()
    if fitted := content.get("fitted"):
        vars(estimator).update({name: fitted[name] for name in getattr(estimator, "_learned", ())})
    return estimator


def _readable(value: Any, indent: str = "") -> str:
    """Indented JSON in which short parts stay on one line."""
    line = json.dumps(value, allow_nan=False)
    if len(indent + line) <= 80 or not isinstance(value, dict | list):
        return line
    if isinstance(value, dict) and len(value) == 1:
        ((key, item),) = value.items()
        return f"{{{json.dumps(key)}: {_readable(item, indent)}}}"
    inner = indent + "  "
    if isinstance(value, list):
        parts = [inner + _readable(item, inner) for item in value]
    else:
        parts = [f"{inner}{json.dumps(k)}: {_readable(v, inner)}" for k, v in value.items()]
    return line[0] + "\n" + ",\n".join(parts) + "\n" + indent + line[-1]
