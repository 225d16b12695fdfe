"""Normal equations that are added up from small dense blocks, and solved as a band."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from .._utils.typing import Floats, Ints


class BandedNormal:
    """The equations of unknowns that meet only within `blocks`, each a list of their numbers.

    They are ordered by `places`, so that those of a block lie close. Each of `penalties` has rows
    of unknowns, and the factors of a sum over a row, whose square is added to chi-squared.
    """

    def __init__(
        self, places: Floats, blocks: Sequence[Ints], penalties: Sequence[tuple[Ints, Floats]]
    ) -> None:
        self._order = np.argsort(places, kind="stable")
        self._rank, size = np.argsort(self._order), len(places)
        groups = [block[None] for block in blocks] + [rows for rows, _ in penalties]
        ranks = [self._rank[group] for group in groups]
        self._width = 1 + max(int(np.ptp(rank, axis=1).max(initial=0)) for rank in ranks)
        self._length = size * self._width
        # Where each product goes in the band; those above the diagonal go to one place beyond it.
        self._entries = np.concatenate(
            [
                np.where(
                    (lag := rank[:, :, None] - rank[:, None]) < 0,
                    self._length,
                    rank[:, None] * self._width + lag,
                ).ravel()
                for rank in ranks
            ]
        )
        self._prior = [np.tile(np.outer(f, f).ravel(), len(rows)) for rows, f in penalties]

    def solve(self, products: Sequence[Floats], right: Floats) -> Floats:
        """The unknowns, from each block's matrix of products."""
        values = np.concatenate([*(block.ravel() for block in products), *self._prior])
        band = np.bincount(self._entries, values, self._length + 1)[:-1].reshape(-1, self._width)
        self._factor = linalg.cholesky_banded(band.T, True, lower=True, check_finite=False)
        ordered = right[self._order]
        return linalg.cho_solve_banded((self._factor, True), ordered, check_finite=False)[
            self._rank
        ]

    def whitened(self, rights: Floats) -> Floats:
        """For each column, one whose square is the chi-squared that the last fit gains by it."""
        return linalg.lapack.dtbtrs(self._factor, rights[self._order], uplo="L")[0]
