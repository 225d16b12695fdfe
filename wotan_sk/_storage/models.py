"""scikit-learn models inside a pipeline file, from which skops builds only trusted types."""

import base64
import io
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np
import sklearn
from sklearn.exceptions import InconsistentVersionWarning
from sklearn.pipeline import Pipeline

from .._utils.fitted import all_parts
from .._utils.warnings import ignoring, warn

_MAX_UNPACKED = 2**30  # bytes, so that a small file cannot fill the memory
# skops distrusts trees, since a prediction follows their indices blindly. `_check` looks at those.
_TREE = "sklearn.tree._tree.Tree"
_BOOSTED_TREE = "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor"
# Parts of scikit-learn's classifiers that only hold numbers or compute, but are not on skops' list.
_HARMLESS = {
    "numpy": ("dtype",),
    "sklearn.calibration": ("_CalibratedClassifier", "_SigmoidCalibration"),
    "sklearn.feature_selection._univariate_selection": ("f_classif",),
    "sklearn.gaussian_process._gpc": ("_BinaryGaussianProcessClassifierLaplace",),
    "sklearn.gaussian_process.kernels": ("ConstantKernel", "Matern", "Product", "RBF", "Sum"),
    "sklearn.model_selection._split": ("GroupKFold", "StratifiedGroupKFold", "StratifiedKFold"),
    "sklearn.neural_network._stochastic_optimizers": ("AdamOptimizer", "SGDOptimizer"),
    "sklearn.utils._bunch": ("Bunch",),
}
_TRUSTED = {_TREE, _BOOSTED_TREE} | {f"{m}.{n}" for m, names in _HARMLESS.items() for n in names}


def names_of(trusted: Iterable[Any]) -> set[str]:
    """Return the full names of types or functions, which may already be given as such."""
    if isinstance(trusted, str | bool | type):
        raise TypeError(f"trusted must be a list of types or of their names; got {trusted!r}.")
    return {one if isinstance(one, str) else f"{one.__module__}.{one.__name__}" for one in trusted}


def encode_model(model: Any, where: str) -> dict[str, Any]:
    """Return a model as JSON. It is loaded once, so that no file is written that would not open."""
    import skops.io

    try:
        data = skops.io.dumps(model, compression=zipfile.ZIP_DEFLATED)
        _loaded(data, _types_in(data))
    except Exception as error:  # skops passes on whatever an object raises
        raise ValueError(
            f"Cannot save {where}: skops cannot store this {type(model).__name__} ({error}). Its"
            " functions and classes must be defined at the top of a module. If they are, use"
            " pickle for it."
        ) from None
    content = {"class": type(model).__name__, "scikit-learn": sklearn.__version__}
    return {"$skops": content | {"data": base64.b64encode(data).decode()}}


def decode_model(content: dict[str, Any], trusted: set[str]) -> Any:
    """Return the model that `encode_model` has stored, if all its types are known or `trusted`."""
    name, release = content["class"], content["scikit-learn"]
    is_foreign = release != sklearn.__version__
    origin = f"was saved with scikit-learn {release}, and this is {sklearn.__version__}"
    advice = f"Install scikit-learn {release}, or fit and save it again."
    try:
        data = base64.b64decode(content["data"])
        types = _types_in(data)
        refused = sorted(set(types) - _TRUSTED - trusted)
        model = None if refused else _loaded(data, types)
    except Exception as error:  # as above
        hint = f" It {origin}. {advice}" if is_foreign else ""
        raise ValueError(f"its {name} cannot be loaded ({error}).{hint}") from None
    if refused:
        raise ValueError(
            f"its {name} holds types whose code would run, and which are not trusted:"
            f" {', '.join(refused)}. If you know and trust them, give load_pipeline"
            f" trusted={refused}, or each as --trust on the command line."
        )
    if is_foreign:
        warn("scikit-learn", f"The {name} {origin}, so its results may be wrong. {advice}")
    return model


def _types_in(data: bytes) -> list[str]:
    """Return the names of the stored types that skops does not trust by itself."""
    import skops.io

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
            raise ValueError(f"unpacked, it is larger than {_MAX_UNPACKED >> 20} MiB")
    return skops.io.get_untrusted_types(data=data)


def _loaded(data: bytes, types: list[str]) -> Any:
    import skops.io

    with ignoring(category=InconsistentVersionWarning):
        model = skops.io.loads(data, trusted=types)
    for part, within in all_parts(model):
        _check(part, within)
    return model


def _check(part: Any, within: tuple[Any, ...]) -> None:
    """Raise for a part that would load pickles, or for a tree that leads out of its arrays."""
    if isinstance(part, Pipeline) and part.memory is not None:
        raise ValueError("it sets memory, a cache folder from which pickles would be loaded")
    kind = f"{type(part).__module__}.{type(part).__name__}"
    if kind not in (_TREE, _BOOSTED_TREE):
        return
    owners = [outer for outer in within if hasattr(outer, "n_features_in_")]
    if not (owners and _is_sound(part, kind, owners[-1].n_features_in_)):
        raise ValueError("one of its trees is damaged")


def _is_sound(tree: Any, kind: str, n_features: int) -> bool:
    """Return whether each branch leads to a later node, and asks for a column that exists."""
    if kind == _TREE:
        if tree.node_count > tree.capacity:
            return False
        left, right, column = tree.children_left, tree.children_right, tree.feature
        forks = left != -1
    else:
        left, right, column = (tree.nodes[name] for name in ("left", "right", "feature_idx"))
        forks = tree.nodes["is_leaf"] == 0
    place = np.arange(len(left))
    leads_on = (np.minimum(left, right) > place) & (np.maximum(left, right) < len(place))
    return len(place) > 0 and bool((leads_on & (column >= 0) & (column < n_features))[forks].all())
