"""Numbers that may carry an astropy unit, handled without importing astropy."""

import sys
from typing import Any

import numpy as np

from .typing import Days


def is_instance(value: Any, module: str, name: str) -> bool:
    """`isinstance` that does not import: an object's library is loaded if the object exists."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def unit_of(values: Any) -> Any:
    """The astropy unit of a Quantity or table column, or None."""
    unit = getattr(values, "unit", None)
    known = is_instance(unit, "astropy.units", "UnitBase") or hasattr(unit, "physical_unit")
    return unit if known and not is_instance(unit, "astropy.units", "UnrecognizedUnit") else None


def to_days(value: Days, name: str = "value") -> float:
    """A length of time as a float in days."""
    if is_instance(value, "astropy.time", "TimeDelta"):
        return float(value.jd)
    unit = unit_of(value)
    return float(value) if unit is None else float(value.value) * days_per(unit, name)


def days_per(unit: Any, name: str) -> float:
    if not unit.is_equivalent("d"):
        raise ValueError(f"{name} has the unit '{unit}'; give it in days or in a unit of time.")
    return float(unit.to("d"))


def in_unit(value: Any, unit: str) -> Any:
    """Plain numbers in `unit`; a value without a unit is taken to be in it already."""
    return np.asarray(value if unit_of(value) is None else value.to(unit).value, dtype=float)


def is_masked(value: Any) -> bool:
    """Whether one value is masked, in numpy's, astropy's or pandas' way."""
    if "pandas" in sys.modules and value is sys.modules["pandas"].NA:
        return True
    maskable = isinstance(value, np.ma.MaskedArray) or hasattr(value, "unmasked")
    return maskable and value.shape == () and bool(value.mask)


def is_missing(value: Any) -> bool:
    """Whether one value is None, NaN or masked, which is how catalogues leave a cell empty."""
    if value is None or is_masked(value):
        return True
    is_number = isinstance(value, float | np.floating | np.ndarray) and np.ndim(value) == 0
    return is_number and bool(value != value)
