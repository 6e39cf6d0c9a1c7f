"""What the three models of one buyer with imperfect lots share."""

from typing import NamedTuple

import numpy as np

from qualearn.maths import Values, fractions
from qualearn.maths.fractions import Fraction
from qualearn.schema import Case, NonNegative, Positive


class Buyer(Case):
    """A buyer who screens each lot, sells the good units and salvages the rest."""

    demand: Positive
    """D, demand for good units, units a year."""
    order_cost: Positive
    """K, cost of placing one order."""
    holding_cost: Positive
    """h, cost of holding one unit for a year."""
    unit_cost: NonNegative
    """c, purchase price of a unit."""
    selling_price: NonNegative
    """s, price of a good unit."""
    salvage_price: NonNegative
    """v, price of a unit that is sold off as defective."""
    defect_rate: Fraction
    """g, defective fraction of a lot: a number, or uniform between two limits."""


class ProfitCurve(NamedTuple):
    """Expected annual profit as a function of the lot size Q: margin - ordering/Q - holding*Q."""

    margin: Values
    ordering: Values
    holding: Values

    def best_lot(self) -> Values:
        """The lot size with the greatest profit. The curve is concave, so it is the only peak."""
        return np.sqrt(self.ordering / self.holding)

    def inventory_cost(self, lot_size: Values) -> Values:
        """Annual cost of ordering and holding."""
        return self.ordering / lot_size + self.holding * lot_size

    def outputs(self, lot_size: Values | None, years_per_unit: Values) -> dict[str, Values]:
        """The results for a given lot size, or for the best one."""
        lot_size = self.best_lot() if lot_size is None else lot_size
        cost = self.inventory_cost(lot_size)
        return {
            "lot_size": lot_size,
            "annual_profit": self.margin - cost,
            "inventory_cost": cost,
            "cycle_time": years_per_unit * lot_size,
        }


def worst_yield(*losses: Values) -> Values:
    """The share of a lot that is left when each of these fractions is at its upper limit."""
    share = 1.0
    for loss in losses:
        share = share * (1 - fractions.limits(loss)[1])
    return share


def keeps_up(screening_rate: Values, share: Values, demand: Values) -> Values:
    """Whether this share of the screened units meets demand. Rounding error does not decide."""
    return screening_rate * share >= demand * (1 - 1e-12)


def limits_in_order(*shares: Values) -> Values:
    """Whether each fraction's lower limit is at most its upper one, as a sweep may not ensure."""
    ordered = np.True_
    for low, high in map(fractions.limits, shares):
        ordered = ordered & (low <= high)
    return ordered
