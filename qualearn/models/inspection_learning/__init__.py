"""Lot sizes while the inspector learns and forgets (Khan 2010, chapter 4).

As in `imperfect-eoq`, but screening speeds up on Wright's curve and is paid for by the time it
takes. While it lags demand, the shortfall is lost or backordered. Between lots the inspector keeps
none of the experience, all of it, or the part that Jaber and Bonney's learn-forget curve leaves.
As in the source, each lot maximises the profit rate of its own cycle and does not look ahead.

The published formulation, (4.15) and (4.31), lets every screened unit meet demand, ignores earlier
experience in parts of the stock path and takes the backlog as a triangle. In the corrected one only
good units meet demand, and the areas under the stock and the backlog are exact.

Profit can have more than one peak, so the search scans all lot sizes that could be best and refines
each peak. A lot is at least one unit, and large enough for its backlog to clear (in the published
formulation, also for lost sales to end). Screening too slow for any lot to do that is refused.
"""

from qualearn.models.inspection_learning.cycle import Cycle, annual_profit
from qualearn.models.inspection_learning.path import stock_path
from qualearn.models.inspection_learning.records import CycleResult, Inputs, Result
from qualearn.models.inspection_learning.solver import solve

__all__ = ["Cycle", "CycleResult", "Inputs", "Result", "annual_profit", "solve", "stock_path"]
