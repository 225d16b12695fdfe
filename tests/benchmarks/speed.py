"""Speed beside wotan and TLS: python -m tests.benchmarks.speed.

`sliders`, `fits` and `search` in this folder run the parts alone, and further ones.
"""

import subprocess
import sys

from tests.benchmarks import fits, search, sliders


def import_time():
    script = (
        "import time, sklearn.base; start = time.perf_counter()\n"
        "import wotan_sk.detrend; print(time.perf_counter() - start)"
    )
    best = min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5))
    print(f"\nImporting wotan_sk.detrend after scikit-learn: {best:.2f} s")


if __name__ == "__main__":
    sliders.main(["speed"])
    fits.main(["speed"])
    search.main(["plain", "finder", "discovery"])
    import_time()
