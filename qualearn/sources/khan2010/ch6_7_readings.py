"""Chapters 6 and 7: plans in the thesis's layout, and the readings that replay its slips."""

from collections.abc import Sequence
from itertools import pairwise
from math import log1p
from typing import Any

from qualearn.maths import Values
from qualearn.models import consignment
from qualearn.models.shared.equal_shipments import Chain, Result, solve

Rows = dict[str, dict[str, Any]]

_PLAN = ("shipments", "lot_size", "annual_cost")


def plan_row(result: Result) -> dict[str, Any]:
    """n, Q and the annual cost: of the one cycle, or their means over several (step 7)."""
    plan = result.cycles[0] if len(result.cycles) == 1 else result
    return {key: getattr(plan, key) for key in _PLAN}


def cycle_rows(result: Result) -> Rows:
    """Each cycle's plan and their mean, as in Tables 6.1b and 7.2b."""
    rows = {f"cycle={c.cycle}": {key: getattr(c, key) for key in _PLAN} for c in result.cycles}
    return rows | {"average": plan_row(result)}


def variants(base: Chain, errors: dict[str, Any], learning: dict[str, Any]) -> dict[str, Chain]:
    """The four models of Tables 6.2 and 7.3."""
    changes = {"inspection_errors": errors, "learning": learning, "integrated": errors | learning}
    return {"base": base} | {name: base.replace(**change) for name, change in changes.items()}


def first_and_last(result: Result, *, rounded: bool = False) -> Rows:
    """What sections 6.3 and 7.5 quote of the first and last cycle, if `rounded` from whole lots."""
    rows: Rows = {}
    for cycle in result.cycles[0], result.cycles[-1]:
        batch = cycle.shipments * float(round(cycle.lot_size)) if rounded else cycle.batch_size
        extra = {"batch_size": batch, "cost_per_batch_unit": cycle.annual_cost / batch}
        rows[f"cycle={cycle.cycle}"] = {key: getattr(cycle, key) for key in _PLAN} | extra
    first, last = rows["cycle=1"], rows[f"cycle={len(result.cycles)}"]
    falls = {
        "batch_reduction_pct": 100 * (1 - last["batch_size"] / first["batch_size"]),
        "cost_reduction_pct": 100 * (1 - last["annual_cost"] / first["annual_cost"]),
    }
    return rows | {f"cycle 1 to {len(result.cycles)}": falls}


def first_rise(costs: Sequence[float]) -> int:
    """The thesis's n, given the costs for n = 1, 2, ...: it stops when the cost first rises.

    >>> first_rise([9, 7, 8, 5])
    2
    """
    return next((n for n, (now, then) in enumerate(pairwise(costs), 1) if then > now), len(costs))


class _FreeMoments(consignment.Inputs):
    """Equation 7.9 with M1 and M2 given separately, where the thesis states M2 = 1 / (1 - M1)."""

    moments: tuple[float, float]

    @property
    def rejected_share(self) -> Values:
        return self.moments[0]

    @property
    def throughput(self) -> Values:
        return self.demand * self.moments[1]


def with_moments(inputs: consignment.Inputs, m1: float, m2: float) -> Result:
    """The published consignment optimum for any M1 and M2."""
    return solve(_FreeMoments.parse(inputs.to_dict() | {"moments": (m1, m2)}))


def with_stale_density(inputs: consignment.Inputs, limit: float, density: float) -> Result:
    """The optimum if E[g] and E[1/(1-g)] run from 0 to `limit` under a density made for another."""
    return with_moments(inputs, density * limit**2 / 2, -density * log1p(-limit))
