"""The test that the released `FallbackOptimist` relies on."""

import numpy as np
import pytest

from pabbench._compat.retired.react import RegretTest


@pytest.mark.parametrize(("probes_gain", "is_found"), [(0.5, False), (1.05, False), (1.5, True)])
def test_the_regret_test_finds_only_probes_that_earn_clearly_more(probes_gain, is_found):
    test, rng, alarms = RegretTest(1000), np.random.default_rng(0), []
    for _ in range(300):
        test.add_plan(rng.normal(1.0, 0.1))
        alarms.append(test.add_probe(0.35, rng.normal(probes_gain, 0.1)))
    assert (any(alarms), test.suspect) == ((True, 0.35) if is_found else (False, None))
