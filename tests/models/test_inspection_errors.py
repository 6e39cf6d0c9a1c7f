"""`inspection-errors`. The properties it shares with `imperfect-eoq` are tested with that model."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import qualearn
from qualearn import InputError
from qualearn.models import inspection_errors

D, K, H, C, S, V, X, SCREEN, REJECT, ACCEPT = 700, 45, 6, 8, 40, 3, 3100, 0.3, 5, 14
LIMITS = {"defect_rate": [0.1, 0.4], "type1_error": [0.05, 0.35], "type2_error": [0.2, 0.9]}
PERFECT = dict(
    demand=D,
    order_cost=K,
    holding_cost=H,
    unit_cost=C,
    selling_price=S,
    salvage_price=V,
    screening_rate=X,
    screening_cost=SCREEN,
    defect_rate={"uniform": LIMITS["defect_rate"]},
)
CASE = (
    PERFECT
    | {key: {"uniform": limits} for key, limits in LIMITS.items()}
    | dict(false_rejection_cost=REJECT, false_acceptance_cost=ACCEPT)
)
# Two Gauss points a fraction give the exact mean of anything quadratic in each.
POINTS = [np.mean(x) + np.array([-1, 1]) * np.ptp(x) / 12**0.5 for x in LIMITS.values()]
DRAWS = np.array(list(product(*POINTS)))


def solve(**changes):
    return qualearn.solve("inspection-errors", CASE | changes)


def path(draw, lot, formulation):
    case = CASE | dict(zip(LIMITS, draw, strict=True)) | {"formulation": formulation}
    return inspection_errors.stock_path(inspection_errors.Inputs.parse(case), lot)


def path_profit(lot, formulation="corrected", draws=DRAWS):
    """Long-run profit from counting the four outcomes and measuring the area under the path."""
    profit = years = 0
    for g, m1, m2 in draws:
        good, bad = (1 - g) * lot, g * lot
        kept, wasted, returned = good * (1 - m1), good * m1, bad * m2
        time, stock, returns = path((g, m1, m2), lot, formulation)
        paid_for = kept + (returned if formulation == "published" else 0)
        profit += S * paid_for + V * (wasted + bad) - K - (C + SCREEN) * lot
        profit -= REJECT * wasted + ACCEPT * returned + H * np.trapezoid(stock + returns, time)
        years += kept / D
    return profit / years


def test_optimum_is_that_of_the_integrated_stock_path():
    best = minimize_scalar(lambda lot: -path_profit(lot), bounds=(10, 2000))
    plan = solve()
    assert plan.lot_size == pytest.approx(best.x, rel=1e-5)
    assert plan.annual_profit == pytest.approx(-best.fun, rel=1e-10)
    assert plan.cycle_time == pytest.approx(plan.lot_size * 0.75 * 0.8 / D)
    assert plan.cycle_profit == pytest.approx(plan.annual_profit * plan.cycle_time)


def test_published_profit_is_that_of_its_own_path_for_constant_fractions():
    plan = solve(defect_rate=0.3, type1_error=0.2, type2_error=0.6, formulation="published")
    expected = path_profit(plan.lot_size, "published", [(0.3, 0.2, 0.6)])
    assert plan.annual_profit == pytest.approx(expected, rel=1e-12)


def test_published_lot_size_is_3_10_with_appendix_2_term_by_term():
    (g, m1, m2), (gg, mm1, mm2), k = DRAWS.mean(axis=0), (DRAWS**2).mean(axis=0), 1 - D / X
    a2 = k**2 + mm1 + 2 * m1 * g + gg + gg * (mm1 + 2 * m1 * m2 + mm2) - 2 * k * (m1 + g)
    a2 += 2 * k * g * (m1 + m2) - 2 * g * (mm1 + m1 * m2 + g * m1 + g * m2)
    area = D * (2 / X - D / X**2) + a2 + g * m2 * (1 - g) * (1 - m1)
    assert solve(formulation="published").lot_size == pytest.approx(np.sqrt(2 * K * D / H / area))


def test_only_the_corrected_stock_ends_with_the_cycle():
    draw, cycle = (0.3, 0.2, 0.5), 1000 * 0.7 * 0.8 / D
    assert path(draw, 1000, "corrected")[0][-1] == pytest.approx(cycle)
    assert path(draw, 1000, "published")[0][-1] == pytest.approx(cycle + 150 / D)


@given(high=st.floats(0.1, 0.7), formulation=st.sampled_from(["corrected", "published"]))
def test_no_errors_give_the_imperfect_eoq(high, formulation):
    defects = {"defect_rate": {"uniform": [0.1, high]}}
    plan = solve(**defects, type1_error=0, type2_error=0, formulation=formulation).to_dict()
    del plan["cycle_profit"]
    assert plan == pytest.approx(qualearn.solve("imperfect-eoq", PERFECT | defects).to_dict())


def test_no_defects_and_no_false_rejections_give_the_eoq():
    assert solve(defect_rate=0, type1_error=0).lot_size == pytest.approx(np.sqrt(2 * K * D / H))


def test_passed_good_units_must_keep_up_with_demand():
    with pytest.raises(InputError, match=r"screening_rate: got 1700, .* at least 1794\.87"):
        solve(screening_rate=1700)


def test_every_defective_may_pass_but_not_every_good_unit_fail():
    assert solve(type2_error=1).annual_profit < solve().annual_profit
    with pytest.raises(InputError, match="type1_error"):
        solve(type1_error=1)
