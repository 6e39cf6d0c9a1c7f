"""The best plan for each cycle in turn: a closed form without learning, a search with it."""

from statistics import fmean

import numpy as np

from qualearn.maths import Values
from qualearn.models.equal_shipments.case import Chain, Costs, Cycle, Result
from qualearn.models.equal_shipments.costs import Past, batch_terms
from qualearn.models.equal_shipments.search import Choice, best_plan

_MOST_RESOLVED = 1e9  # with more shipments, a lot is lost in the rounding error of its batch


def solve(inputs: Chain) -> Result:
    """Minimise each cycle's annual cost in turn, over the number and the size of shipments."""
    cycles, gap, past = [], 0.0, Past()
    for number in range(1, inputs.cycles + 1):
        n, batch, cycle_gap = _choose(inputs, past)
        terms = batch_terms(inputs, past, batch, float(n), float(n))
        cycles.append(
            Cycle(
                cycle=number,
                shipments=n,
                lot_size=batch / n,
                batch_size=batch,
                annual_cost=sum(terms.values()),
                costs=Costs(**terms),
            )
        )
        gap = max(gap, cycle_gap)
        if inputs.learning_exponent > 0:
            past = Past(number, past.units + batch)
    return Result(
        shipments=fmean(cycle.shipments for cycle in cycles),
        lot_size=fmean(cycle.lot_size for cycle in cycles),
        annual_cost=fmean(cycle.annual_cost for cycle in cycles),
        perceived_defect_rate=inputs.rejected_share,
        status="limit" if gap else "optimal",
        gap=gap,
        cycles=cycles,
    )


def solve_arrays(inputs: Chain) -> tuple[dict[str, Values], Values]:
    """The closed form over arrays of inputs. It covers the valid rows that have no learning."""
    n, batch = _closed_form(inputs)
    outputs = {
        "shipments": n,
        "lot_size": batch / n,
        "annual_cost": sum(batch_terms(inputs, Past(), batch, n, n).values()),
        "perceived_defect_rate": inputs.rejected_share,
        "status": "optimal",
        "gap": 0.0,
    }
    covered = (inputs.learning_exponent == 0) & (inputs.production_rate > inputs.peak_throughput)
    if inputs.screening_rate is not None:
        covered = covered & (inputs.screening_rate >= inputs.peak_throughput)
    return outputs, covered & np.isfinite(outputs["annual_cost"]) & (n <= _MOST_RESOLVED)


def _choose(inputs: Chain, past: Past) -> Choice:
    if inputs.learning_exponent > 0:
        return best_plan(inputs, past)
    n, batch = _closed_form(inputs)
    if not (0 < batch < np.inf and n <= _MOST_RESOLVED):
        raise FloatingPointError("the plan is out of range")
    return Choice(int(n), float(batch))


def _closed_form(inputs: Chain) -> tuple[Values, Values]:
    """n and nQ without learning, when holding costs `per_lot` Q + `per_batch` nQ a year (7.10)."""

    def holding(shipments: Values) -> Values:  # for a batch of one unit
        terms = batch_terms(inputs, Past(), 1.0, shipments, 0.0)
        return terms["vendor_holding"] + terms["buyer_holding"]

    n: Values
    if inputs.shipments is None:
        per_batch = holding(np.inf)
        per_lot = np.maximum(holding(1.0) - per_batch, 0)
        ratio = inputs.setup_cost / inputs.order_cost * per_lot / per_batch
        # The least n with n (n + 1) >= ratio. The margin settles a tie for the smaller n.
        n = np.maximum(np.ceil((np.sqrt(0.25 + ratio) - 0.5) * (1 - 1e-12)), 1)
    else:
        n = 1.0 * inputs.shipments
    return n, np.sqrt(inputs.throughput * (inputs.setup_cost + n * inputs.order_cost) / holding(n))
