"""The paper's algorithm: where it finds the optimum, and where it stops short."""

import numpy as np
import pytest
from scipy.stats import norm

from qualearn.models.stochastic_vendor_buyer import Inputs, Plan, annual_cost, cost_terms, solve
from qualearn.sources import example
from qualearn.sources.mukherjee2019.iteration import as_eq_27, iterate

CASE = Inputs.parse(example("stochastic-vendor-buyer") | {"formulation": "published"})


@pytest.mark.parametrize("changes", [{"demand": 1500}, {"shipment_cost": 2}, {"demand_sd": 0}])
def test_it_finds_the_optimum_when_later_lots_never_run_short(changes):
    case = CASE.replace(**changes, cycles=3, transport_time=1e-4)
    plans, best = iterate(case), solve(case).cycles
    assert plans.shipments.tolist() == [cycle.shipments for cycle in best]
    assert plans.lot_size == pytest.approx([cycle.lot_size for cycle in best], rel=1e-6)


def test_it_misses_the_optimum_when_they_do():
    case = CASE.replace(demand_sd=200, fixed_delay=0.05, transport_time=0.05)
    assert annual_cost(case, iterate(case))[0] > solve(case).annual_cost + 10


def test_the_safety_factor_follows_eq_33_with_the_demand_given():
    plan = iterate(CASE, demand_in_eq_33=700)
    chance = 10 * plan.lot_size * (1 - plan.defect_rate) / (100 * 700)
    assert norm.sf(plan.safety_factor) == pytest.approx(chance, rel=1e-6)


def test_eq_27_counts_the_first_lots_shortage_only():
    terms = cost_terms(as_eq_27(CASE), Plan(5, 200.0, 0.1, 0.0), cycle=4)
    short = 5 * np.sqrt(200 / 3200 + 0.01) * norm.pdf(0)
    assert terms["shortage"] == pytest.approx(100 * 1000 * short / (200 * 0.9))
    assert terms["production"] == 0
