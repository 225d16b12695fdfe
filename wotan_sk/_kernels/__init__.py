"""Compiled loops on bare, contiguous arrays. They import nothing from the rest of the package."""
