import os
import signal
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from tests.real_data import data_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
# Test workers and their subprocesses inherit these; the workers already take all cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Skip a test that reaches for a library which not every install has."""
    try:
        return (yield)
    except ImportError as error:
        lacking = error.name or getattr(error.__cause__, "name", None)
        if lacking in ("george", "lightkurve") and find_spec(lacking) is None:
            pytest.skip(f"{lacking} is not installed")
        raise


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_reaches_children():
    """A shell ignores Ctrl-C in its background jobs, and their children would inherit that."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of real light curves; tests that need it skip without it."""
    folder = data_folder()
    if folder is None:
        pytest.skip("WOTAN_SK_DATA is not set")
    return folder
