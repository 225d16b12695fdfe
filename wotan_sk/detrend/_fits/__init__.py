"""Detrenders that fit a model to each segment."""

__all__: list[str] = []
