"""Pipelines as versioned, readable JSON that runs no code when it is loaded."""

import json
import os
from collections.abc import Iterable
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._storage.atomic import atomic
from .._storage.codec import check_version, decode, encode, encode_estimator, is_estimator
from .._storage.models import decode_model, encode_model, names_of
from .._utils.version import __version__
from .._utils.warnings import once_per_kind
from ..base import LightCurveTransformer
from ._star_pipeline import StarPipeline

_FORMAT = "wotan_sk pipeline"
# A file has the lowest version that can hold it, so that earlier releases load what they can.
_PLAIN, _WITH_FITTED_STEPS, _WITH_MODELS = 1, 2, 3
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
    "classify",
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
        A step of wotan_sk, or a Pipeline of them. Steps and functions of your own cannot be saved.
        A Pipeline's ``memory`` is left out. Fitted steps keep what they have learned. Classifiers
        and scikit-learn's other estimators are stored through skops, fitted or not.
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
    versions = {_PLAIN}
    encoded = encode(pipeline, "pipeline", partial(_encode_estimator, versions))
    content = {
        "format": _FORMAT,
        "format_version": max(versions),
        "written_by": f"wotan_sk {__version__}",
        "pipeline": encoded,
    }
    if len(text := _readable(content) + "\n") > _MAX_BYTES:
        raise ValueError(
            f"The pipeline takes {len(text) >> 20} MiB, and a pipeline file holds at most"
            f" {_MAX_BYTES >> 20}. Make its model smaller, or pickle it."
        )
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Give overwrite=True to replace it.")
    with atomic(path, text=True) as file:
        file.write(text)


def load_pipeline(path: str | os.PathLike, *, trusted: Iterable[str | type] = ()) -> Any:
    """Build the pipeline that a file describes. Only known and trusted types are built.

    Parameters
    ----------
    path : path
        A file from `save_pipeline` or ``wotan-sk tune``.
    trusted : list of str or classes, optional
        Further types that a stored model may hold, such as ``"xgboost.sklearn.XGBClassifier"``.
        Their modules are imported and their code runs. Any other is refused by its name.

    Returns
    -------
    estimator
        The pipeline, ready for ``transform``.
    """
    path = Path(path).expanduser()
    build_model = partial(decode_model, trusted=names_of(trusted))
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError(f"it is larger than {_MAX_BYTES >> 20} MiB, so not a pipeline file.")
        try:
            content = json.loads(path.read_bytes())
        except ValueError as error:
            raise ValueError(f"it is not valid JSON: {error}") from None
        if not isinstance(content, dict) or content.get("format") != _FORMAT:
            raise ValueError("it is not a pipeline file from save_pipeline or wotan-sk tune.")
        check_version(content.get("format_version"), _WITH_MODELS, "pipeline file")
        with once_per_kind():
            pipeline = decode(
                content.get("pipeline"), {"$estimator": _build, "$skops": build_model}
            )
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


def _encode_estimator(versions: set[int], value: Any, where: str) -> Any:
    """Return an estimator as JSON, and add the format versions that it needs to `versions`."""
    kind, inner = type(value), partial(_encode_estimator, versions)
    if where.endswith(".memory"):
        return None
    if _is_model(value):
        versions.add(_WITH_MODELS)
        return encode_model(value, where)
    if _known().get(kind.__name__) is not kind:
        what = "a function" if hasattr(value, "__code__") else f"a {kind.__qualname__}"
        raise ValueError(
            f"Cannot save {where}: it is {what}. A pipeline file runs no code, so it holds only"
            " plain values, Quantities, ephemerides, wotan_sk's own steps and scikit-learn"
            " models. Use a plain value there, or keep the pipeline in a Python module."
        )
    encoded = encode_estimator(value, where, inner)
    content = encoded["$estimator"]
    content["params"].pop("memory", None)
    if output := getattr(value, "_sklearn_output_config", {}).get("transform"):
        content["output"] = output
    learned = [name for name in getattr(kind, "_learned", ()) if hasattr(value, name)]
    if learned:
        versions.add(_WITH_FITTED_STEPS)
        content["fitted"] = encode({name: getattr(value, name) for name in learned}, where, inner)
    return encoded


def _is_model(value: Any) -> bool:
    """Return whether a value is an estimator that its name and parameters cannot stand for."""
    if not is_estimator(value) or isinstance(value, LightCurveTransformer):
        return False
    return _known().get(type(value).__name__) is not type(value) or hasattr(value, "coef_")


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
    if output := content.get("output"):
        estimator.set_output(transform=output)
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
