"""The readings and stock diagrams of Khan's chapters 6 and 7, away from the thesis's data."""

import numpy as np
import pytest

from qualearn.maths.fractions import mean_inverse_yield
from qualearn.models import consignment, vendor_buyer
from qualearn.models.shared.equal_shipments import cost_terms, solve
from qualearn.sources.khan2010 import ch6_7_readings as readings
from qualearn.sources.khan2010.ch6_7_figures import Sketch

CASE = dict(
    demand=700,
    production_rate=2000,
    setup_cost=300,
    order_cost=12,
    vendor_holding_cost=2,
    buyer_holding_cost=3,
    screening_cost=0.2,
    screening_rate=5000,
    defect_rate=0.15,
)
PUBLISHED = consignment.Inputs.parse(
    CASE | {"defect_rate": {"uniform": [0, 0.3]}, "formulation": "published"}
)


def test_the_stated_moments_give_the_published_model():
    replayed = readings.with_moments(PUBLISHED, 0.15, 1 / 0.85)
    assert readings.plan_row(replayed) == pytest.approx(readings.plan_row(solve(PUBLISHED)))


def test_a_density_that_fits_its_limit_gives_the_true_means():
    true = readings.with_moments(PUBLISHED, 0.15, float(mean_inverse_yield(PUBLISHED.defect_rate)))
    replayed = readings.with_stale_density(PUBLISHED, 0.3, 1 / 0.3)
    assert replayed.annual_cost == pytest.approx(true.annual_cost)
    assert replayed.annual_cost > solve(PUBLISHED).annual_cost  # Jensen's inequality


def test_the_rounded_reading_builds_batches_from_whole_lots():
    result = solve(PUBLISHED.replace(learning_exponent=0.2, cycles=3))
    exact, rounded = (readings.first_and_last(result, rounded=r)["cycle=3"] for r in (False, True))
    assert exact["batch_size"] == result.cycles[-1].batch_size != rounded["batch_size"]
    assert rounded["batch_size"] == exact["shipments"] * round(exact["lot_size"])


def test_a_cost_that_never_rises_stops_at_the_last_count():
    assert readings.first_rise([5, 4, 4, 3]) == 4


@pytest.mark.parametrize("model", [vendor_buyer, consignment])
def test_the_diagrams_enclose_the_corrected_stocks(model):
    inputs = model.Inputs.parse(CASE | {"learning_exponent": 0.25})
    sketch, terms = Sketch(inputs, 90, 5), cost_terms(inputs, 90, 5)
    length, (time, stock) = 5 * sketch.lasts, sketch.buyer
    at_vendor = np.trapezoid(sketch.vendor.stock, sketch.vendor.time) / length
    assert 2 * at_vendor == pytest.approx(terms["vendor_holding"], rel=1e-4)
    assert 3 * np.trapezoid(stock, time) / length == pytest.approx(terms["buyer_holding"])
