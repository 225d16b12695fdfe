"""The principal components of many stars, learned one batch at a time.

A star counts by how little of it is its own, as in SysRem (Tamuz et al. 2005), so that no variable
star becomes a component. Earlier batches live on as a few weighted rows (Brand 2002).
"""

import numpy as np

from .._utils.statistics import robust_std
from .._utils.typing import Floats
from ._cadences import matched

_SPARE = 12  # rows that are kept beyond the components, since a later batch may promote one
_ROUNDS = 3
_WILD = 6.0  # standard deviations, at which a star's flares and eclipses are cut
_QUIET = 0.25  # the quantile of the stars' own scatter, below which none gains more weight
_LOUDEST = 2.0  # times the usual star, that any one may count
_ALIKE = 0.75  # the quantile of a star's correlations with the others that says how typical it is


class Components:
    """`add` the stars, and `flush` after each batch; `rows` then starts with the strongest."""

    def __init__(self, count: int) -> None:
        self.count, self.stars = count, 0
        self.grid, self.rows = np.zeros(0), np.zeros((0, 0))
        self._batch: list[tuple[Floats, Floats]] = []

    def add(self, time: Floats, values: Floats) -> None:
        """One star's usable points; a ValueError if they are on another grid."""
        new = time if self.stars == 0 else time[matched(self.grid, time, growing=True)[2]]
        if len(new):
            grid = np.union1d(self.grid, new)
            rows = [np.interp(grid, self.grid, row) for row in self.rows]
            self.grid, self.rows = grid, np.reshape(rows, (len(rows), len(grid)))
        self._batch.append((time, values))
        self.stars += 1

    def flush(self) -> None:
        if not self._batch:
            return
        stars, seen = self._matrix()
        weight = _typicality(stars) / (stars.std(axis=1) + 1e-300)
        basis = _strongest(stars * weight[:, None], self.count)
        for _ in range(_ROUNDS):
            basis = np.linalg.qr(np.vstack([np.ones(len(self.grid)), basis]).T)[0].T
            # What a star lacks is filled from the components, so that gaps leave no mark in them.
            for row in np.flatnonzero(~seen.all(axis=1)):
                own = basis[:, seen[row]]
                fit = np.linalg.solve(
                    own @ own.T + 1e-6 * np.eye(len(own)), own @ stars[row, seen[row]]
                )
                stars[row] = np.where(seen[row], stars[row], fit @ basis)
            stars -= stars.mean(axis=1, keepdims=True)
            scatter = np.sqrt(
                ((stars - stars @ basis.T @ basis) ** 2).sum(axis=1) / seen.sum(axis=1)
            )
            # A star that has become a component leaves no scatter, but is not typical.
            scatter = np.maximum(scatter, np.quantile(scatter, _QUIET) + 1e-12)
            limit = _LOUDEST * np.median(stars.std(axis=1) / scatter) * _typicality(stars)
            weight = np.minimum(1 / scatter, limit / (stars.std(axis=1) + 1e-300))
            rows = _strongest(np.vstack([self.rows, stars * weight[:, None]]), self.count + _SPARE)
            basis = rows[: self.count]
        self.rows, self._batch = rows, []

    def _matrix(self) -> tuple[Floats, Floats]:
        stars, seen = np.zeros((2, len(self._batch), len(self.grid)))
        for star, known, (time, values) in zip(stars, seen, self._batch, strict=True):
            index, same, _ = matched(self.grid, time)
            limit = _WILD * (robust_std(values) or np.inf)
            star[:] = np.interp(
                self.grid, self.grid[index[same]], np.clip(values[same], -limit, limit)
            )
            known[index[same]] = 1
        return stars - stars.mean(axis=1, keepdims=True), seen > 0


def _typicality(stars: Floats) -> Floats:
    """How well each star correlates with many others, over how well the usual one does."""
    unit = stars / (np.linalg.norm(stars, axis=1, keepdims=True) + 1e-300)
    correlation = np.abs(unit @ unit.T)
    np.fill_diagonal(correlation, 0)
    alike = np.quantile(correlation, _ALIKE, axis=1) + 1e-9
    return np.minimum(alike / np.median(alike), 1) ** 2


def _strongest(rows: Floats, count: int) -> Floats:
    """The leading right singular vectors, each times its singular value."""
    return np.linalg.eigh(rows @ rows.T)[1][:, : -count - 1 : -1].T @ rows
