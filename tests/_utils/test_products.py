import os
import subprocess
import sys

import numpy as np
import pytest

from wotan_sk._utils.products import dot


@pytest.mark.parametrize("length", [0, 1, 300, 8192, 8193, 20_000])
@pytest.mark.parametrize("rows", [(), (0,), (1,), (40,)])
@pytest.mark.parametrize("columns", [(), (1,), (40,)])
def test_the_pieces_add_up_to_the_whole_product(length, rows, columns):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(*rows, length)), rng.normal(size=(length, *columns))
    np.testing.assert_allclose(dot(left, right), left @ right, atol=1e-10, strict=True)


SHARE_OF_OTHER_THREADS = """
import time
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.recipes import discovery_pipeline

stars = make_light_curves(span=54, cadence=2 / 1440, random_state=0)
stars, _ = inject_transits(stars, period=(1.5, 2.5), snr=200, random_state=0)
discovery_pipeline().transform(stars)
time.sleep(0.5)  # BLAS's threads also spin when they start
whole, own = time.process_time(), time.thread_time()
(found,) = discovery_pipeline().transform(stars)
assert found.candidates[0].verdict == "planet"
print(1 - (time.thread_time() - own) / (time.process_time() - whole))
"""


def test_a_search_leaves_the_threads_of_blas_asleep():
    env = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "2")
    share = subprocess.check_output([sys.executable, "-c", SHARE_OF_OTHER_THREADS], env=env)
    assert float(share) < 0.02
