"""Keeping BLAS on one thread while a star is searched, fitted or vetted.

The matrices of one star are small. BLAS's further threads would spin for longer than a product
takes, so that a search would occupy every core and end no sooner.
"""

from functools import cache

from threadpoolctl import ThreadpoolController

from .shared import SharedContext


@cache
def _libraries() -> ThreadpoolController:
    """Looking through the loaded libraries takes as long as a search, so it is done once."""
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)

    return ThreadpoolController()


one_blas_thread = SharedContext(lambda: _libraries().limit(limits=1, user_api="blas"))
