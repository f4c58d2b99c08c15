"""The audit against a finer, separate check, on spoiled plans. benchmarks/audit_mutants.py runs many more."""

import numpy as np
import pytest
from fine_check import fine_faults
from mutants import MUTATIONS, mutants, sound_plans, stock_set, zone_put_in

from field_route_planner.audit import RULES, audit
from field_route_planner.audit.trace import Trace


@pytest.fixture(scope="module")
def plans():
    return sound_plans()


@pytest.fixture(scope="module")
def judged(plans):
    """Each mutant with its name and what the fine check finds."""
    rng = np.random.default_rng(0)
    spoiled = [pair for plan in plans for pair in mutants(plan, 4 * len(MUTATIONS), rng)]
    spoiled += [("zone_put_in", zone_put_in(plan, rng)) for plan in plans for _ in range(4)]
    spoiled += [("stock_set", stock_set(plan, rng)) for plan in plans for _ in range(2)]
    return [(name, mutant, fine_faults(mutant)) for name, mutant in spoiled]


def test_both_pass_the_plans_as_they_were_made(plans):
    """So that a refusal is the mutation's doing."""
    assert [(audit(plan), fine_faults(plan)) for plan in plans] == [([], set())] * len(plans)


def test_the_audit_refuses_whatever_the_fine_check_refuses(judged):
    """Every mutation has made an unsafe plan, and harmless ones still pass."""
    assert [(name, found) for name, mutant, found in judged if found and not audit(mutant)] == []
    assert {name for name, _, found in judged if found} == {
        mutation.__name__ for mutation in (*MUTATIONS, zone_put_in, stock_set)
    }
    assert sum(not audit(mutant) for _, mutant, _ in judged) > len(judged) / 6


def test_the_mutants_would_show_a_missing_rule(judged):
    """For each rule, some unsafe mutant breaks no other. The rule for roads repeats another on purpose."""
    traces = [Trace(mutant) for _, mutant, found in judged if found]
    broken = [[rule.__name__ for rule in RULES if rule(trace)] for trace in traces]
    alone = {names[0] for names in broken if len(names) == 1}
    assert {rule.__name__ for rule in RULES} - alone == {"margin_is_kept_beside_roads"}
