"""The best lot for each cycle in turn."""

from math import isclose
from typing import Any

import numpy as np

from qualearn.errors import refusal
from qualearn.maths.search import minimise
from qualearn.models.inspection_learning.cycle import Cycle
from qualearn.models.inspection_learning.records import CycleResult, Inputs, Result

_SETTLED = 1e-9  # a relative change of experience that is within the noise of the search


def _lot_size(cycle: Cycle, number: int) -> float:
    given, smallest = cycle.inputs.lot_size, float(cycle.smallest_lot)
    if given is None:
        return minimise(cycle.annual_cost, smallest, cycle.largest_useful_lot())[0]
    if given < smallest * (1 - 1e-9):
        reason = f", or the shortage in cycle {number} outlasts the lot" if smallest > 1 else ""
        raise refusal("lot_size", given, f"must be at least {smallest:.10g}{reason}")
    return given


def solve(inputs: Inputs) -> Result:
    """Each cycle's best lot size, or its results for the one given."""
    cycles: list[CycleResult] = []
    experience = inputs.initial_experience
    outputs: dict[str, Any] = {}
    for number in range(1, inputs.cycles + 1):
        if not (cycles and isclose(experience, cycles[-1].experience, rel_tol=_SETTLED)):
            cycle = Cycle(inputs, experience)
            lot_size = _lot_size(cycle, number)
            outputs, experience = cycle.outputs(lot_size), float(cycle.next_experience(lot_size))
            outputs["at_smallest_lot"] = bool(outputs["at_smallest_lot"])
        cycles.append(CycleResult(cycle=number, **outputs))
    lots, profits, lengths = np.array(
        [(c.lot_size, c.annual_profit, c.cycle_time) for c in cycles]
    ).T
    return Result(
        lot_size=lots.mean(),
        annual_profit=profits.mean(),
        time_weighted_profit=np.average(profits, weights=lengths),
        next_experience=experience,
        cycles=cycles,
    )
