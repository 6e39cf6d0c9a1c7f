"""Stock and backlog through one cycle. Figures 4.1 and 4.2 are drawn from it."""

import numpy as np

from qualearn.maths import curves, fractions
from qualearn.maths.stock import staircase
from qualearn.models.inspection_learning.records import Inputs
from qualearn.models.inspection_learning.shortage import PublishedBackorders, Screening


def stock_path(
    inputs: Inputs, lot_size: float, experience: float = 0, *, points: int = 400
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, stock and backlog for a lot with the mean defect rate.

    The published paths are (4.6) and (4.20), with the triangular backlog that the source costs.
    """
    screening, demand = Screening(inputs, experience), inputs.demand
    is_published, is_lost = inputs.formulation == "published", inputs.shortage == "lost_sales"
    defectives = fractions.mean(inputs.defect_rate) * lot_size
    share = 1.0 if is_published else 1 - defectives / lot_size  # of screened units, to customers
    slow = min(screening.catch_up(share), lot_size)
    caught_up = screening.time(slow)
    short = demand * caught_up - share * slow

    length = (lot_size - defectives + (short if is_lost else 0)) / demand
    times = np.append(np.linspace(0, length, points), caught_up)
    time, removed = staircase(times, [screening.time(lot_size)], defectives)
    known = 0 if is_published else experience
    found = share * curves.units_made(time, **screening.curve, experience=known)
    sold = np.where(time < caught_up, found, demand * time - short)
    if is_lost:
        backlog = np.zeros_like(time)
    elif is_published:
        cleared = PublishedBackorders(screening).smallest_lot / demand
        sold = np.where(time < cleared, sold, demand * time)
        backlog = np.interp(time, np.array([0, caught_up, cleared]), [0, short, 0])
    else:
        sold = np.minimum(found, demand * time)
        backlog = demand * time - sold
    return time, lot_size - sold - removed, backlog
