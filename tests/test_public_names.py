"""The public surface: what it is, and that all of it is documented."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import wotan_sk

# Each may import only from those before it, and from the private modules at the top level.
LAYERS = """base io preprocessing detrend datasets search metrics features selection plot recipes
survey compat cli""".split()  # noqa: SIM905
MODULES = [wotan_sk, *(importlib.import_module(f"wotan_sk.{name}") for name in LAYERS[:-1])]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}


def test_no_module_is_public_by_accident():
    found = [module.name for module in pkgutil.walk_packages(wotan_sk.__path__, "wotan_sk.")]
    assert {name.removeprefix("wotan_sk.") for name in found if "._" not in name} == set(LAYERS)


@pytest.mark.parametrize("layer", ["_kernels", *LAYERS])
def test_imports_point_down(layer):
    root = Path(wotan_sk.__file__).parent
    for path in [*root.glob(f"{layer}.py"), *root.glob(f"{layer}/**/*.py")]:
        dots = r"\." * len(path.relative_to(root).parts)
        used = set(re.findall(rf"from {dots}(\w+)", path.read_text(encoding="utf-8")))
        if layer == "_kernels":
            assert not used, path
        else:
            assert not used & set(LAYERS[LAYERS.index(layer) + 1 :]), path


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_lists_every_parameter(name):
    member = PUBLIC[name]
    doc = inspect.getdoc(member)
    assert doc
    if inspect.isclass(member) and issubclass(member, Warning):
        return
    listed = {
        n.strip(" *")
        for line in re.findall(r"^([\w, *]+?)(?: :|$)", doc, re.M)
        for n in line.split(",")
    }
    wanted = {
        parameter for parameter in inspect.signature(member).parameters if parameter[0] != "_"
    }
    assert wanted <= listed
