"""What a complete trade-off over the corners must satisfy, by brute force."""

import numpy as np
import pytest

from fuzzyloc.domain.check import faults
from tests.oracle import best, matching, undominated


def assert_exactly_the_efficient_layouts(instance, settings, result):
    assert result.complete
    first = best(instance, settings)
    assert result.found == (first is not None)
    if first is None:
        return
    assert result.plans[0].values == pytest.approx(first.theta, rel=1e-5, abs=1e-6)
    listed = [tuple(plan.open) for plan in result.plans]
    assert len(set(listed)) == len(listed)
    needed = set(instance.sites.ids)
    for index, plan in enumerate(result.plans):
        assert plan.status == "optimal" and not faults(plan)
        rivals = matching(instance, settings, plan.values)
        assert listed[index] in rivals
        assert not set(listed[:index]) & set(rivals), "a tie is listed twice"
        for layout, values in rivals.items():
            assert np.allclose(values, plan.values, rtol=1e-4, atol=1e-5), f"{layout} dominates"
            needed &= set(layout)
    assert undominated(instance, settings, listed) is None
    assert set(result.always_open) == needed
    assert set(result.never_open) == set(instance.sites.ids).difference(*listed)
