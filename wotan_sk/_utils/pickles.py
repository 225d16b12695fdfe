"""What keeps pickles readable from one release to the next."""

import inspect
import sys
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any


def redirect(moved: Mapping[str, str]) -> None:
    """Let each old module path find its names in the module that has them now."""
    for old, new in moved.items():
        sys.modules[old] = _Moved(old, new)


class _Moved(ModuleType):
    def __init__(self, old: str, new: str) -> None:
        super().__init__(old)
        self._new = new

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self._new), name)


def defaults_of(kind: Any) -> dict[str, Any]:
    """A constructor's defaults, which stand in for parameters that an older pickle lacks."""
    parameters = inspect.signature(kind.__init__).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}
