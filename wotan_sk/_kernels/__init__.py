"""Compiled loops on bare, contiguous arrays. They import nothing from the rest of the package.

Each module imports numba itself before any of its submodules. Else, of two threads that begin at
once, one would not wait for the other's import to end.
"""
