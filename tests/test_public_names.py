"""The public surface: what it is, and that all of it is documented."""

import importlib
import inspect
import pkgutil
import re

import pytest

import wotan_sk

LAYERS = """base io preprocessing detrend systematics datasets search fitting vetting metrics
features selection classify population plot recipes survey testing compat cli""".split()  # noqa: SIM905
MODULES = [wotan_sk, *(importlib.import_module(f"wotan_sk.{name}") for name in LAYERS[:-1])]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}


def test_no_module_is_public_by_accident():
    found = [module.name for module in pkgutil.walk_packages(wotan_sk.__path__, "wotan_sk.")]
    assert {name.removeprefix("wotan_sk.") for name in found if "._" not in name} == {
        *LAYERS,
        "compat.gaps",
    }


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


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_has_no_placeholder_left(name):
    assert not re.search(r"^ *\{\w+\}$", inspect.getdoc(PUBLIC[name]), re.M)
