import numpy as np
import pandas as pd
import pytest

import qualearn
from qualearn.models import training_allocation as allocation
from qualearn.models.training_cycles import Forgetting, Inputs, simulate
from qualearn.sources.lolli2019 import trees
from qualearn.sources.lolli2019.local_solver import random_problem, slsqp
from qualearn.sources.lolli2019.readings import READINGS, local_planner, run_readings


def test_the_local_solver_stays_at_the_end_where_it_starts():
    inputs = allocation.Inputs.parse(qualearn.example("training-allocation"))
    trapped, free = (slsqp(inputs.pairs(), inputs.limits(), (0, 0, f)) for f in (0, 1))
    best = allocation.solve(inputs).total_cost
    assert allocation.total_cost(inputs, free) == pytest.approx(best)
    assert trapped.inspection_rate == pytest.approx(0)
    assert allocation.total_cost(inputs, trapped) > 1.2 * best


def test_the_local_solver_keeps_the_shared_limits():
    inputs = allocation.Inputs.parse(random_problem(10, seed=1))
    plan = slsqp(inputs.pairs(), inputs.limits())
    assert inputs.pairs().fits(plan, allocation.Limits(*np.array(inputs.limits()) * (1 + 1e-5)))
    assert plan.supplier_hours.sum() == pytest.approx(inputs.supplier_hours_budget)


def test_random_problems_are_seeded():
    assert random_problem(3, seed=1) == random_problem(3, seed=1) != random_problem(3, seed=2)


def test_each_reading_changes_the_break_as_it_says():
    inputs = Inputs.parse(qualearn.example("training-cycles"))
    history = run_readings(inputs, np.tile([True, False], (len(READINGS), 1)), list(READINGS))
    before, after = (state.take((slice(None), 1, 1)) for state in (history.before, history.after))
    defects = dict(zip(READINGS, after.defect_rate / before.defect_rate, strict=True))
    cost = dict(zip(READINGS, after.screening_cost, strict=True))
    assert [defects[key] for key in ("ours", "sign", "no_forgetting", "half_missed")] == (
        pytest.approx([501**0.0468, 501**-0.0468, 1, 251**0.0468])
    )
    learnt = before.screening_cost[0]
    assert [cost[key] for key in ("ours", "plateau_added", "no_ceiling", "excess")] == (
        pytest.approx([16, 18, learnt * 251**0.468, (learnt - 2) * 251**0.468 + 2])
    )


def test_a_run_with_the_local_solver_claims_no_optimum():
    inputs = Inputs.parse(qualearn.example("training-cycles"))
    planner = local_planner(inputs, (0, 0, 0))
    history = simulate(inputs.pairs(), np.array([[True]]), planner, Forgetting.of(inputs))
    assert history.status != "optimal" and history.plan.inspection_rate[0, 0, 2] > 0


def test_tied_splits_go_to_the_earlier_column_whatever_the_rounding_error():
    for noise in (0, 1e-12, -1e-12):
        predictors = pd.DataFrame({"x": [1, 2, 3, 4 + noise], "y": [5, 5, 9, 9]})
        found = trees.leaves(trees.grow(predictors, ["no", "no", "yes", "yes"]), predictors)
        assert found == [(("x ≤ 2.5",), "no", 2), (("x > 2.5",), "yes", 2)]


def test_experience_stays_finite_under_the_wrong_sign():
    inputs = Inputs.parse(qualearn.example("training-cycles"))
    history = run_readings(inputs, np.array([[True, False] * 60]), ["sign"])
    assert history.status == "optimal"
    assert np.isfinite(history.after).all()
