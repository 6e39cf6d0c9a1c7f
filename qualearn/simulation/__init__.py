"""Simulations that test the stock models' formulas, and share no algebra with them.

Each follows single units through many cycles of one plan, notes when every unit arrives and leaves,
and returns the `Books`. A case is a valid model input as a plain mapping, `Inputs.to_dict()`.
Nothing here imports from `qualearn.models` or `qualearn.maths`.

The formulas treat stock as a fluid. So that whole units do not shift the comparison, a unit counts
as made or screened half-way through the work on it, and a steady customer comes in the middle of
each time slot.
"""

from qualearn.simulation.assembly import supplier_vendor
from qualearn.simulation.books import Books, Estimate
from qualearn.simulation.screening import inspection_errors, inspection_learning
from qualearn.simulation.shipments import consignment, stochastic_vendor_buyer, vendor_buyer

__all__ = [
    "Books",
    "Estimate",
    "consignment",
    "inspection_errors",
    "inspection_learning",
    "stochastic_vendor_buyer",
    "supplier_vendor",
    "vendor_buyer",
]
