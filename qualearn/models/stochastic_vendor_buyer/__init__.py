"""Lots, safety stock and quality spending for a vendor and a buyer who face random demand.

The vendor works on Wright's learning curve. Each run of nQ units travels in n equal lots, with a
defective share y that an annual payment lowers from y0. The buyer screens every lot without error
and keeps the rejects until the next delivery. Demand is normal, stock is watched constantly and
customers wait when it runs out. Lead time is Q/P + b for a run's first lot and T_b afterwards, with
one safety stock throughout. Each cycle is planned on its own, as if every earlier run had the same
size.

"published" is eq. 23 of Mukherjee et al. (2019). "corrected" spreads a run's shortages over the
whole run, where the paper divides them by one shipment interval, and takes the vendor's stock from
the stretch of the learning curve that the cycle really uses.

The cost can have several minima in Q and in n. The solver bounds both, scans that whole region and
refines every dip that could be the lowest. Lots hold at least one unit and safety stock is never
negative. Limits: 1,000 cycles, and a million shipments a run.
"""

from statistics import fmean

import numpy as np

from qualearn.models.stochastic_vendor_buyer.costs import Plan, annual_cost, cost_terms
from qualearn.models.stochastic_vendor_buyer.records import Cycle, Inputs, Result
from qualearn.models.stochastic_vendor_buyer.search import best_cycles, best_defect_rate, best_plans

__all__ = [
    "Inputs",
    "Plan",
    "Result",
    "annual_cost",
    "best_defect_rate",
    "best_plans",
    "cost_terms",
    "solve",
]

_CYCLES_AT_ONCE = 10


def solve(inputs: Inputs) -> Result:
    """The cheapest plan for each cycle."""
    cycles: list[Cycle] = []
    for first in range(0, inputs.cycles, _CYCLES_AT_ONCE):
        numbers = np.arange(first, min(first + _CYCLES_AT_ONCE, inputs.cycles)) + 1
        cycles += best_cycles(inputs, numbers)
    means = ("shipments", "lot_size", "defect_rate", "annual_cost")
    return Result(cycles=cycles, **{key: fmean(getattr(c, key) for c in cycles) for key in means})
