"""Readings of chapter 5 that replay Table 5.1. Each gives the cost function of every cycle."""

from math import log

from qualearn.maths import Values, fractions
from qualearn.models.supplier_vendor import CycleCost, Inputs
from qualearn.models.supplier_vendor.search import best_plan


def truncated_mean(value: float, limit: float) -> float:
    """The integral for the mean of a uniform fraction on (0, limit), stopped at `value`.

    >>> round(truncated_mean(0.04, 0.1), 6)
    0.008
    """
    return min(value, limit) ** 2 / (2 * limit)


def truncated(inputs: Inputs, limit: float) -> list[CycleCost]:
    """Every defect rate and inspection error is replaced, in each cycle, by its truncated mean."""
    errors = {
        key: truncated_mean(fractions.mean(getattr(inputs, key)), limit)
        for key in ("type1_error", "type2_error")
    }
    costs = []
    for cycle in range(1, inputs.cycles + 1):
        suppliers = [
            supplier.replace(defect_rate=truncated_mean(supplier.mean_defect_rate(cycle), limit))
            for supplier in inputs.suppliers
        ]
        costs.append(CycleCost(inputs.replace(suppliers=suppliers, **errors), cycle))
    return costs


class _Rescaled(CycleCost):
    """The published cost with the time for the first unit, T1, multiplied by a factor."""

    def __init__(self, inputs: Inputs, cycle: int, factor: float) -> None:
        super().__init__(inputs, cycle)
        self._factor = factor

    def production_time(self, lot: Values) -> Values:
        return self._factor * super().production_time(lot)


def free_production(costs: list[CycleCost]) -> list[CycleCost]:
    """Assembly takes no time, so its cost drops out of (5.23) and (5.28)."""
    return [_Rescaled(cost.inputs, cycle, 0) for cycle, cost in enumerate(costs, 1)]


def restarted_curve(costs: list[CycleCost]) -> list[CycleCost]:
    """After u units and a last lot of y, T1 and b are those of (5.18) and (5.19), in (5.16) too."""
    restarted, made = costs[:1], 0.0
    for cycle, cost in enumerate(costs[1:], 2):
        lot, b = best_plan(restarted[-1]).lot_size, cost.inputs.learning_exponent
        made += lot
        exponent = b * log((made + lot) / (made + 1)) / log(lot) if lot != 1 else b / (made + 1)
        inputs = cost.inputs.replace(learning_exponent=exponent)
        restarted.append(_Rescaled(inputs, cycle, (made + 1) ** -b))
    return restarted
