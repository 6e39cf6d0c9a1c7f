"""The cheapest allocation: tighten the linear programme until its bound meets a real cost."""

import heapq
from itertools import count
from time import monotonic

import numpy as np

from qualearn.errors import InputError, refusal
from qualearn.models.make_or_buy.costs import Plant, assembly_scrap
from qualearn.models.make_or_buy.programme import TARGET_GAP, relax
from qualearn.models.make_or_buy.records import Result

_OPTIMAL_GAP = 1e-6  # the solver's own tolerances can keep a finished search from TARGET_GAP


def cheapest(plant: Plant) -> Result:
    """Best-first branch and bound over boxes of in-house quantities. "corrected" needs one box."""
    case = plant.inputs
    deadline = monotonic() + case.time_limit
    tangents = list(plant.variance_limit * np.linspace(0.2, 1, 9))
    most = np.where(plant.on_route.any(axis=1), case.demand, 0)
    order = count()
    boxes = [(_least_spending(plant), next(order), np.zeros_like(most), most)]
    best: Result | None = None
    target = settled = np.inf  # the cost worth beating; the least bound of the boxes closed

    while boxes and boxes[0][0] < target and (seconds := deadline - monotonic()) > 0:
        bound, _, low, high = heapq.heappop(boxes)
        found = relax(plant, low, high, tangents, seconds)
        bound = max(bound, found.bound)
        if found.units is not None:
            plan = plant.price(found.units)
            if plan.feasible and (best is None or plan.total_cost < best.total_cost):
                best, target = plan, plan.total_cost * (1 - TARGET_GAP)
        if not found.is_finished:
            heapq.heappush(boxes, (bound, next(order), low, high))
            break
        parts = []
        if found.units is not None and bound < target:
            parts = _tighten(plant, found.units, low, high, tangents)
        if not parts:
            settled = min(settled, bound)
        for part in parts:
            heapq.heappush(boxes, (bound, next(order), *part))

    if best is None and boxes:
        best, target = _stopgap(plant), np.inf
    if best is None:
        if settled < np.inf:
            raise FloatingPointError("the solver's allocation exceeds the limit on variance")
        raise _why_infeasible(plant)
    bound = float(min(best.total_cost, settled, *(box[0] for box in boxes)))
    gap = 1 - bound / best.total_cost if best.total_cost else 0.0
    stopped = "time_limit" if boxes and boxes[0][0] < target else "precision_limit"
    status = "optimal" if gap <= _OPTIMAL_GAP else stopped
    return best.model_copy(update=dict(status=status, lower_bound=bound, gap=gap))


def _tighten(
    plant: Plant, units: np.ndarray, low: np.ndarray, high: np.ndarray, tangents: list[float]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The boxes to solve next where `units` was priced too low. May add to `tangents`."""
    assumed = plant.weights(high) * units
    variance = min(assumed.sum(), plant.variance_limit)
    is_new = variance not in tangents and any(
        assembly_scrap(variance, plant.inputs.assembly_tolerance)
    )
    if is_new:
        tangents.append(variance)

    understated = (plant.weights(plant.made(units)) * units - assumed).sum(axis=1)
    if understated.max() <= 0:
        return [(low, high)] if is_new else []
    worst = np.arange(len(low)) == understated.argmax()
    middle = (low + high) // 2
    return [(low, np.where(worst, middle, high)), (np.where(worst, middle + 1, low), high)]


def _least_spending(plant: Plant) -> float:
    """A first bound: every unit from its cheapest route or supplier, whatever the capacities."""
    steps = np.transpose([plant.unit_cost[:, cell].min(axis=1) for cell in plant.cells])
    making = np.where(plant.on_route.any(axis=1), steps.sum(axis=1, where=plant.on_route), np.inf)
    buying = plant.unit_cost[:, plant.suppliers].min(axis=1)
    return float(plant.inputs.demand * np.minimum(making, buying).sum())


def _stopgap(plant: Plant) -> Result:
    """For a search that found nothing in time: buy all it can, tightest source first."""
    case = plant.inputs
    units = np.zeros(plant.unit_cost.shape, dtype=np.int64)
    weights = plant.weights(np.zeros(len(units)))

    def fill(k: int, sources: slice, needed: int, free: np.ndarray) -> int:
        order = np.argsort(weights[k, sources], kind="stable")
        taken = np.minimum(np.cumsum(free[sources][order]), needed)
        units[k, sources][order] = np.diff(taken, prepend=0)
        return needed - int(taken[-1])

    is_complete = True
    for k, component in enumerate(case.components):
        rest = fill(k, plant.suppliers, case.demand, plant.capacity)
        free = plant.capacity - units.sum(axis=0)
        short = [fill(k, plant.cells[c], rest, free) for c in component.route] or [rest]
        is_complete &= not any(short)
    if is_complete and (plan := plant.price(units)).feasible:
        return plan
    raise refusal("time_limit", case.time_limit, "must be longer: no allocation was found")


def _why_infeasible(plant: Plant) -> InputError:
    case = plant.inputs
    for k, component in enumerate(case.components):
        makeable = min((plant.capacity[plant.cells[c]].sum() for c in component.route), default=0)
        if (most := makeable + plant.capacity[plant.suppliers].sum()) < case.demand:
            allowed = f"must not exceed the {most:.0f} units of components.{k} that can be had"
            return refusal("demand", case.demand, allowed)
    return InputError(
        f"no allocation meets demand ({case.demand}) within the capacities and keeps the assembly "
        f"variance under {plant.variance_limit:.4g}, a third of the squared assembly_tolerance; "
        "add capacity, or widen that tolerance"
    )
