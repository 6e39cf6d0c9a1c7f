"""What the three models of one buyer with imperfect lots share."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from qualearn.errors import refusal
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


class SteadyBuyer(Buyer):
    """A buyer who screens at a constant rate, which must keep ahead of demand in the worst lot."""

    _losses: ClassVar[tuple[str, ...]] = ("defect_rate",)  # keys of what thins the good units

    screening_rate: Positive
    """x, units screened a year; the share that is good and passed must be at least the demand."""
    screening_cost: NonNegative
    """d, cost of screening one unit."""

    def _slowest_rate(self) -> Values:
        return self.demand / worst_yield(*(getattr(self, key) for key in self._losses))

    def keeps_up(self) -> Values:
        """Whether screening is fast enough; rounding error does not decide. Arrays are allowed."""
        return self.screening_rate >= self._slowest_rate() * (1 - 1e-12)

    @model_validator(mode="after")
    def _screening_keeps_up(self) -> Self:
        if not self.keeps_up():
            allowed = (
                f"must be at least {self._slowest_rate():.10g}, or the good units passed at the "
                f"highest {' and '.join(self._losses)} fall short of demand"
            )
            raise refusal("screening_rate", self.screening_rate, allowed)
        return self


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
