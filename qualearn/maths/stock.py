"""Stock through time when a batch is shipped in equal lots, for the stock diagrams."""

from typing import NamedTuple

import numpy as np

from qualearn.maths import Values, curves


class VendorPath(NamedTuple):
    """One batch at the vendor. Each departure appears twice in `time`: just before and after."""

    time: np.ndarray
    produced: np.ndarray
    shipped: np.ndarray
    departures: np.ndarray
    production_time: float

    @property
    def stock(self) -> np.ndarray:
        """Units made and not yet shipped."""
        return self.produced - self.shipped


def vendor_path(
    lot_size: float,
    shipments: int,
    interval: float,
    *,
    rate: float,
    exponent: float = 0,
    experience: float = 0,
    points: int = 200,
) -> VendorPath:
    """Production of nQ units on Wright's curve, and n lots of Q that leave `interval` apart.

    Shipping starts once one lot is finished.

    >>> float(vendor_path(10, 3, 2.0, rate=10).stock.max())
    20.0
    """
    curve = {"rate": rate, "exponent": exponent, "experience": experience}
    batch = shipments * lot_size
    run = float(curves.time_to_make(batch, **curve))
    departures = curves.time_to_make(lot_size, **curve) + interval * np.arange(shipments)
    time, shipped = staircase(np.linspace(0, run, points), departures, lot_size)
    produced = np.minimum(curves.units_made(time, **curve), batch)
    return VendorPath(time, produced, shipped, departures, run)


def staircase(times: Values, events: Values, size: float) -> tuple[np.ndarray, np.ndarray]:
    """`times` with each of the sorted `events` added twice, and a total that rises by `size` there.

    >>> [part.tolist() for part in staircase([0, 3], [1], 5)]
    [[0, 1, 1, 3], [0, 0, 5, 5]]
    """
    count = np.arange(len(events))
    time = np.concatenate([events, events, times])
    steps = np.concatenate([count, count + 1, np.searchsorted(events, times, side="right")])
    order = np.lexsort((steps, time))
    return time[order], size * steps[order]
