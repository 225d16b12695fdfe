"""How a scorer stops a cross-validation whose X or y is wrong.

scikit-learn turns a scorer's exception into its ``error_score``. That is right for one bad
candidate, but with a wrong X or y every candidate fails, and the first would be crowned.
"""

from typing import Any, NoReturn


class Refusal:
    """Stands in for a score, and raises its error as soon as it is used in any way."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def _raise(self, *_: Any) -> NoReturn:
        raise self._error

    __repr__ = __str__ = __format__ = __float__ = __bool__ = __getitem__ = _raise
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _raise
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __round__ = _raise
