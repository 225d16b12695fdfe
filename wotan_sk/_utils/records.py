"""Equality for records in which NaN stands for a figure that the data cannot give."""

import math
from dataclasses import Field, fields
from typing import Any, ClassVar


class Record:
    """The base of a frozen dataclass with ``eq=False``, for which two missing figures are equal.

    Python's own comparison would find such a record unequal to its copy.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def _compared(self) -> tuple[Any, ...]:
        values = (getattr(self, field.name) for field in fields(self) if field.compare)
        return tuple(None if isinstance(v, float) and math.isnan(v) else v for v in values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(self._compared())
