"""What `vendor-buyer` and `consignment` share: a batch that goes to one buyer in equal lots.

The two differ only in when the lots leave, so each supplies its mean stocks (`Chain.mean_stocks`)
and takes its inputs, cost terms and solver from here. Equation numbers are those of Khan (2010).
"""

from qualearn.models.equal_shipments.case import Chain, Result, Run
from qualearn.models.equal_shipments.costs import annual_cost, cost_terms
from qualearn.models.equal_shipments.solver import solve, solve_arrays

__all__ = ["Chain", "Result", "Run", "annual_cost", "cost_terms", "solve", "solve_arrays"]
