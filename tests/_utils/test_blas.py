"""BLAS keeps to one thread while any star is searched, and gets its threads back afterwards."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from wotan_sk._utils.blas import one_blas_thread
from wotan_sk.base import CandidateStep


def blas_threads():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        yield


def test_a_step_runs_on_one_thread():
    class Noting(CandidateStep):
        def _apply(self, curve, points):
            return curve.with_meta(threads=blas_threads())

    assert Noting().transform(([0.0, 1, 2, 3], [1.0, 1, 1, 1])).meta["threads"] == {1}
    assert blas_threads() == {2}


def test_the_limit_lasts_until_the_last_star_is_done():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert blas_threads() == {1}
    second.__exit__(None, None, None)
    assert blas_threads() == {2}
