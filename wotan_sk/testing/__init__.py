"""A test for steps of your own."""

from ._run import check_step

__all__ = ["check_step"]
