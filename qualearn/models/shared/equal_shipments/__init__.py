"""What `vendor-buyer` and `consignment` share: a batch that goes to one buyer in equal lots.

The two differ only in when the lots leave, so each supplies its mean stocks (`Chain.mean_stocks`)
and takes its inputs, cost terms and solver from here. Equation numbers are those of Khan (2010).
"""

from statistics import fmean

import numpy as np

from qualearn.maths import Values
from qualearn.models.shared.equal_shipments.costs import Past, annual_cost, batch_terms, cost_terms
from qualearn.models.shared.equal_shipments.records import Chain, Costs, Cycle, Result, Run
from qualearn.models.shared.equal_shipments.search import Choice, best_plan, closed_form

__all__ = ["Chain", "Result", "Run", "annual_cost", "cost_terms", "solve", "solve_arrays"]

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
        status="size_limit" if gap else "optimal",
        gap=gap,
        cycles=cycles,
    )


def solve_arrays(inputs: Chain) -> tuple[dict[str, Values], Values]:
    """The closed form over arrays of inputs. It covers the valid rows that have no learning."""
    n, batch = closed_form(inputs)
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
    n, batch = closed_form(inputs)
    if not (0 < batch < np.inf and n <= _MOST_RESOLVED):
        raise FloatingPointError("the plan is out of range")
    return Choice(int(n), float(batch))
