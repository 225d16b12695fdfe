"""Detrenders that slide a window along the curve."""

__all__: list[str] = []
