"""A mixed-integer linear programme whose optimum is a lower bound on the total cost.

Everything is linear in the units x but two things. The cost of rejected assemblies is convex in
the variance up to its limit, so tangents bound it from below. The published weights fall as the
in-house quantities h rise, so within a box of h they are taken at its upper corner.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from qualearn.maths import Values
from qualearn.models.make_or_buy.costs import Plant, assembly_scrap

TARGET_GAP = 1e-9
_REJECT = 1e-3  # the unit in which rejected assemblies are counted
_STDOUT_LOCK = threading.Lock()


class Relaxation(NamedTuple):
    """The best `units` found, if any, and a `bound` on the cost: infinite if there are none."""

    units: np.ndarray | None
    bound: float
    is_finished: bool


def relax(
    plant: Plant, low: np.ndarray, high: np.ndarray, tangents: list[float], seconds: float
) -> Relaxation:
    """Solve the programme for low <= h <= high, with tangents at the given variances."""
    case, programme = plant.inputs, _Programme()
    weights = plant.weights(high)
    # Money and time are rescaled, because the solver's tolerances are absolute.
    minute = _typical(plant.unit_time) / 100
    per_unit = plant.unit_cost + case.quality_loss_coefficient * case.demand * weights
    per_unit[:, plant.machines] += plant.scrap_per_operation
    penalties = [case.lateness_rate * minute, case.assembly_scrap_cost * _REJECT]
    money = _typical(per_unit if per_unit.any() else np.array(penalties)) / 1e4

    too_loose = weights > plant.variance_limit * (1 + 1e-9)  # even for a single unit
    most = np.where(too_loose, 0, np.minimum(plant.capacity, case.demand))
    units = programme.variables(np.where(too_loose, 0, per_unit / money), high=most, whole=True)
    made = programme.variables(np.zeros(len(low)), low=low, high=high, whole=True)
    late, rejected = programme.variables(np.divide(penalties, money))

    programme.rows([(units[:, plant.suppliers], 1), (made, 1)], case.demand, case.demand)
    for cell, on_route in zip(plant.cells, plant.on_route.T, strict=True):
        programme.rows([(units[:, cell], 1), (made, -1.0 * on_route)], 0, 0)
    programme.rows([(units[:, plant.machines].T, 1)], high=plant.capacity[plant.machines])
    spare = case.due_time - case.demand * case.assembly_time
    _add_lateness(programme, plant, units, late, minute, max(spare, 0))
    _add_rejects(programme, plant, units, rejected, np.where(too_loose, 0, weights), tangents)

    found = programme.solve(seconds)
    if found.status == 2:
        return Relaxation(None, np.inf, True)
    if found.status > 2:
        raise FloatingPointError(found.message)
    bound = max(found.mip_dual_bound or 0, 0) * money + case.lateness_rate * max(-spare, 0)
    best = None if found.x is None else np.rint(found.x[units]).astype(np.int64)
    return Relaxation(best, bound, found.status == 0)


def _typical(values: np.ndarray) -> float:
    return float(np.median(values[values > 0])) if values.any() else 1.0


def _add_lateness(
    programme: "_Programme", plant: Plant, units: np.ndarray, late: int, minute: float, spare: float
) -> None:
    """No supplier, machine or route takes longer than the spare time plus the time late."""
    times, machines, suppliers = plant.unit_time / minute, plant.machines, plant.suppliers
    in_cell = programme.variables(np.zeros(plant.on_route.shape))
    for cell, longest in zip(plant.cells, in_cell.T, strict=True):
        each = np.repeat(longest, cell.stop - cell.start)
        programme.rows([(units[:, cell].ravel(), times[:, cell].ravel()), (each, -1)], high=0)
    for duration in (
        (units[:, suppliers].ravel(), times[:, suppliers].ravel()),
        (units[:, machines].T, times[:, machines].T),
        (in_cell, 1),
    ):
        programme.rows([duration, (np.full(len(duration[0]), late), -1)], high=spare / minute)


def _add_rejects(
    programme: "_Programme",
    plant: Plant,
    units: np.ndarray,
    rejected: int,
    weights: np.ndarray,
    tangents: list[float],
) -> None:
    """The variance keeps to its limit, and the number of rejects lies above every tangent."""
    demand, limit = plant.inputs.demand, plant.variance_limit
    variance = programme.variables(np.zeros(1), high=demand)  # in units of limit / demand
    shares = (units.reshape(1, -1), weights.reshape(1, -1) / limit * demand)
    programme.rows([shares, (variance, -1)], high=0)
    for point in tangents:
        share, slope = np.divide(assembly_scrap(point, plant.inputs.assembly_tolerance), _REJECT)
        terms = [(variance, slope * limit), (np.array([rejected]), -1)]
        programme.rows(terms, high=demand * (slope * point - share))


class _Programme:
    """A sparse programme, built from arrays of variables and blocks of rows."""

    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []  # cost, lower limit, upper limit, integrality
        self._limits: list[np.ndarray] = []  # of the rows
        self._entries: list[np.ndarray] = []  # row, column, coefficient
        self._width = self._height = 0

    def variables(
        self, cost: np.ndarray, low: Values = 0, high: Values = np.inf, whole: bool = False
    ) -> np.ndarray:
        """Add a variable for each cost, and return their numbers in the same shape."""
        self._columns.append(_stacked(cost, low, high, whole))
        self._width += cost.size
        return np.arange(self._width - cost.size, self._width).reshape(cost.shape)

    def rows(
        self, terms: list[tuple[np.ndarray, Values]], low: Values = -np.inf, high: Values = np.inf
    ) -> None:
        """Add rows. A term is (variables, coefficients), whose first axis runs over the rows."""
        numbers = self._height + np.arange(len(terms[0][0]))
        self._height += len(numbers)
        self._limits.append(_stacked(numbers, low, high)[1:])
        for variables, coefficients in terms:
            self._entries.append(_stacked(numbers, variables.T, np.transpose(coefficients)))

    def solve(self, seconds: float) -> Any:
        cost, low, high, whole = np.hstack(self._columns)
        rows, columns, values = np.hstack(self._entries)
        if not np.all(np.abs(np.concatenate([cost, values])) < 1e15):
            raise FloatingPointError("the coefficients span more than the solver can take")
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = coo_array((values, places), shape=(self._height, self._width))
        with _stdout_discarded():
            return milp(
                cost,
                integrality=whole,
                bounds=Bounds(low, high),
                constraints=LinearConstraint(matrix, *np.hstack(self._limits)),
                options={"mip_rel_gap": TARGET_GAP / 2, "time_limit": seconds},
            )


def _stacked(*arrays: Values) -> np.ndarray:
    return np.array([array.ravel() for array in np.broadcast_arrays(*arrays)], dtype=float)


@contextmanager
def _stdout_discarded() -> Iterator[None]:
    """HiGHS prints some debugging lines from C whatever its options, which would spoil JSON."""
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    with _STDOUT_LOCK, ExitStack() as undo:
        with suppress(OSError):  # a process without a standard output has nothing to protect
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            undo.callback(c_library.fflush, None)
            c_library.fflush(None)
            with open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), 1)
        yield
