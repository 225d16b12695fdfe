"""scikit-learn's callbacks on the recipes."""

import pytest

from tests.planets import noisy, sector
from wotan_sk.recipes import discovery_pipeline

callback = pytest.importorskip("sklearn.callback")


def test_the_discovery_pipeline_reports_each_step():
    steps = []

    class Counter(callback.FitCallback):
        def setup(self, estimator, context):
            pass

        def on_fit_task_end(self, estimator, context):
            steps.append(context)

        teardown = on_fit_task_begin = setup

    discovery_pipeline().set_callbacks(Counter()).fit(noisy(sector(30, 5), 1, 1e-3))
    assert len(steps) >= 4
