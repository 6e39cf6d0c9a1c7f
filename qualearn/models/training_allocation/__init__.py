"""Whom to train, and how much to inspect, before one delivery (Lolli et al., 2019).

A buyer has pairs of one supplier and one inspector, who makes no mistakes. The supplier's defect
rate and the inspector's cost per item fall along power curves, and hours of training steepen a
curve for the coming delivery. The plan gives each pair its hours of training and the share of its
delivery to inspect. It minimises prevention, appraisal and failure costs (21), within shared limits
on hours, items inspected and inspection time.

The cost is convex in the hours but concave in the inspection rate, so local optima are common. The
paper uses a local solver; this one finds the global optimum. Where no shared limit binds, each pair
has a closed form. Otherwise branch and bound, with prices on the limits, proves the plan to be
within `optimality_gap` of the best. If it stops first, after `time_limit` seconds or at its limit
on memory, `status` says so and `gap` says what is proven. The first bound is always completed.
Dozens of nearly, but not exactly, identical pairs are the slow case: ask for a wider gap there.
"""

from typing import Any

import numpy as np

from qualearn.errors import refusal
from qualearn.maths import Values
from qualearn.models.training_allocation.costs import Costs, Limits, Pairs, Plan
from qualearn.models.training_allocation.records import Decision, Inputs, Result, State, Supplier
from qualearn.models.training_allocation.search import optimise, plan_separately

__all__ = [
    "Costs",
    "Inputs",
    "Limits",
    "Pairs",
    "Plan",
    "Result",
    "Supplier",
    "cost_terms",
    "optimise",
    "solve",
    "solve_arrays",
    "total_cost",
]


def cost_terms(inputs: Inputs, plan: Plan) -> dict[str, float]:
    """The costs (18)-(20) of a plan, summed over the pairs. The shared limits are not checked."""
    pairs, count = inputs.pairs(), len(inputs.suppliers)
    highest = (pairs.max_supplier_hours, pairs.max_inspector_hours, np.ones(count))
    plan = Plan._make(np.asarray(values, dtype=float) for values in plan)
    for key, values, most in zip(Plan._fields, plan, highest, strict=True):
        if values.shape != (count,):
            raise refusal(key, values.tolist(), f"must be a list of {count}, one for each pair")
        for index in np.flatnonzero(~((values >= 0) & (values <= most * (1 + 1e-9)))):
            raise refusal(f"{key}.{index}", values[index], f"must be from 0 to {most[index]:g}")
    return {name: float(part.sum()) for name, part in pairs.costs(plan)._asdict().items()}


def total_cost(inputs: Inputs, plan: Plan) -> float:
    """The sum of `cost_terms` (21).

    >>> from qualearn import example
    >>> inputs = Inputs.parse(example("training-allocation"))
    >>> round(total_cost(inputs, Plan([0], [0], [0])), 2)
    86.61
    """
    return sum(cost_terms(inputs, plan).values())


def solve(inputs: Inputs) -> Result:
    """The plan with the least cost of quality."""
    pairs = inputs.pairs()
    found = optimise(pairs.take(None), inputs.limits(), inputs.optimality_gap, inputs.time_limit)
    plan = Plan._make(values[0] for values in found.plan)
    costs = cost_keys(pairs.costs(plan))
    total = costs["total_cost"]
    lower = min(found.lower_bound[0], total)
    return Result(
        **costs,
        lower_bound=lower,
        gap=1 - lower / total if total else 0.0,
        status=found.status[0],
        suppliers=decisions(plan, pairs.after(plan)),
    )


def solve_arrays(inputs: Inputs) -> tuple[dict[str, Values], Values]:
    """The closed form for one pair, over arrays of inputs, and where it is the optimum."""
    if len(inputs.suppliers) > 1:
        return {}, False
    pairs, limits = inputs.pairs(), inputs.limits()
    plan = plan_separately(pairs, limits)
    outputs = cost_keys(pairs.costs(plan))
    outputs |= {"lower_bound": outputs["total_cost"], "gap": 0.0, "status": "optimal"}
    after = pairs.after(plan)
    outputs |= {f"suppliers.0.{key}": values[..., 0] for key, values in plan._asdict().items()}
    outputs |= {
        f"suppliers.0.next_state.{k}": getattr(after, k)[..., 0] for k in State.model_fields
    }
    steepest = np.maximum(pairs.supplier_learning_exponent, pairs.inspector_learning_exponent)
    return outputs, (
        (outputs["appraisal_cost"] <= limits.appraisal)
        & (steepest[..., 0] <= inputs.max_learning_exponent)
        & (pairs.screening_cost >= pairs.min_screening_cost)[..., 0]
        & (inputs.max_inspection_time is None or inputs.inspector_hourly_cost is not None)
    )


def cost_keys(costs: Costs) -> dict[str, Any]:
    """Costs summed over the pairs, under the keys of a result."""
    sums = Costs._make(part.sum(axis=-1) for part in costs)
    return {"total_cost": sums.total} | {f"{k}_cost": part for k, part in sums._asdict().items()}


def decisions(plan: Plan, after: Pairs) -> list[Decision]:
    """One cycle's plan and the state that it leaves, as entries of a result."""
    states = np.transpose([getattr(after, key) for key in State.model_fields]).tolist()
    return [
        Decision(
            **dict(zip(Plan._fields, chosen, strict=True)),
            next_state=State(**dict(zip(State.model_fields, state, strict=True))),
        )
        for chosen, state in zip(np.transpose(plan).tolist(), states, strict=True)
    ]
