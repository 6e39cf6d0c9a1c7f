"""Branch and bound over the inspection rates, for many problems of one size at once.

Every round bounds a batch of boxes in the same array operations, whichever problem they belong to.
The clock only ever stops the search, so one that finishes in time always gives the same plan.
"""

from time import monotonic
from typing import NamedTuple, Self

import numpy as np

from qualearn.maths import Values
from qualearn.models.training_allocation.bound import Bounds, Priced, bound
from qualearn.models.training_allocation.costs import Limits, Pairs, Plan
from qualearn.models.training_allocation.polish import polish, within_time
from qualearn.schema import Status

_LEAST_GAP = 1e-9
_PAIRS_PER_ROUND = 2_000  # per problem: enough to outweigh NumPy's cost per call
_MOST_OPEN_RATES = 10_000_000  # boxes times pairs: 160 MB
# The first prices tried, as shares of the cost of doing nothing.
_FIRST_PRICES = np.array([[0, 0, 0, 0], *(0.1 * np.eye(4)), [0.05, 0.02, 0.3, 0.1]])


class Solution(NamedTuple):
    """By problem: the best plan found, a cost that no plan is under, and why the search ended."""

    plan: Plan
    lower_bound: np.ndarray
    status: list[Status]


class _Boxes(NamedTuple):
    """Open boxes: their problem, limits on each rate, bound and the prices to try first."""

    problem: np.ndarray
    low: np.ndarray
    high: np.ndarray
    bound: np.ndarray
    prices: np.ndarray

    def take(self, index: Values) -> Self:
        return type(self)(*(values[index] for values in self))


def _joined(*boxes: _Boxes) -> _Boxes:
    return _Boxes._make(map(np.concatenate, zip(*boxes, strict=True)))


def plan_separately(pairs: Pairs, limits: Limits) -> Plan:
    """Each pair's best plan if it had the limits to itself and time were free.

    The cost is concave in the rate, so the cheaper end of its range is best. Where this plan
    keeps the shared limits, it is the global optimum.
    """
    most = np.minimum(1.0, np.expand_dims(limits.inspected, -1) / pairs.quantity)
    none, full = pairs.best_plan_at(0.0), pairs.best_plan_at(most)
    inspect = pairs.costs(full).total < pairs.costs(none).total * (1 - 1e-14)
    return Plan._make(np.where(inspect, *ends) for ends in zip(full, none, strict=True))


def optimise(pairs: Pairs, limits: Limits, gap: float, seconds: float) -> Solution:
    """The global optimum, to a relative `gap`, of each row of `pairs` (problems, pairs)."""
    gap = min(max(gap, _LEAST_GAP), 1.0)
    with np.errstate(all="ignore"):
        plan = plan_separately(pairs, limits)
        lower = pairs.costs(plan).total.sum(axis=1)
        stop: Status = "precision_limit"
        if (hard := np.flatnonzero(~pairs.fits(plan, limits))).size:
            search = _Search(pairs.take(hard), limits, gap)
            stop = search.run(monotonic() + seconds)
            lower[hard] = np.maximum(lower[hard], search.lower)
            polished = polish(search.pairs, limits, Plan(*search.plan))
            for decisions, found in zip(plan, polished, strict=True):
                decisions[hard] = found
        cost = pairs.costs(plan).total.sum(axis=1)
    proven = lower >= cost * (1 - gap - 1e-11)
    return Solution(plan, np.minimum(lower, cost), ["optimal" if ok else stop for ok in proven])


class _Search:
    """The best plan so far of each problem, and the least bound of its discarded boxes."""

    def __init__(self, pairs: Pairs, limits: Limits, gap: float) -> None:
        self.pairs, self.limits, self.gap = pairs, limits, gap
        self.plan = np.zeros((3, *pairs.quantity.shape))  # doing nothing is always feasible
        self.best = pairs.costs(Plan(*self.plan)).total.sum(axis=1)
        self.lower = self.best.copy()
        self.kinds = _kinds(pairs)

    def run(self, deadline: float) -> Status:
        """Search until no box is open; return what to report if the gap is then not closed."""
        problems, size = self.pairs.quantity.shape
        width = problems * max(2, _PAIRS_PER_ROUND // size)
        high = _highest_rates(self.pairs, self.limits)
        prices = self.best[:, None, None] * _FIRST_PRICES
        boxes = _Boxes(np.arange(problems), np.zeros_like(high), high, np.zeros(problems), prices)
        stop: Status = "precision_limit"
        while (boxes := boxes.take(self._promising(boxes))).bound.size:
            order = np.argsort(boxes.bound / self.best[boxes.problem], kind="stable")
            boxes = _joined(boxes.take(order[width:]), self._refine(boxes.take(order[:width])))
            if monotonic() > deadline or boxes.low.size > _MOST_OPEN_RATES:
                stop = "size_limit" if boxes.low.size > _MOST_OPEN_RATES else "time_limit"
                np.minimum.at(self.lower, boxes.problem, boxes.bound)
                break
        self.lower = np.minimum(self.lower, self.best)
        return stop

    def _promising(self, boxes: _Boxes, splittable: Values = True) -> np.ndarray:
        """Which boxes may hold a plan worth finding. The others' bounds are recorded."""
        keep = splittable & (boxes.bound < self.best[boxes.problem] * (1 - self.gap))
        np.minimum.at(self.lower, boxes.problem[~keep], boxes.bound[~keep])
        return keep

    def _refine(self, boxes: _Boxes) -> _Boxes:
        """Bound these boxes, try a plan from each, and return what is left of them."""
        pairs, before = self.pairs.take(boxes.problem), self.best[boxes.problem]
        ends = np.array([boxes.low, boxes.high])[:, None]
        found = bound(pairs, self.limits, ends, boxes.prices.swapaxes(0, 1), before, self.gap)
        prices = np.concatenate([found.prices[:, None], found.mixture_prices], axis=1)
        boxes = boxes._replace(bound=np.maximum(boxes.bound, found.value), prices=prices)
        if not (keep := self._promising(boxes)).any():
            return boxes.take(keep)
        boxes, pairs, before = boxes.take(keep), pairs.take(keep), before[keep]
        found = Bounds._make(values[keep] for values in found)

        priced = Priced(pairs, self.limits, ends[:, :, keep])
        mixed = priced.mixture(found.mixture_prices.swapaxes(0, 1), found.mixture_weights.T)
        rates = np.clip(mixed.inspection_rate, boxes.low, boxes.high)
        plan = within_time(pairs, self.limits, mixed._replace(inspection_rate=rates), boxes.low)
        self._offer(boxes.problem, pairs, plan)
        best = self.best[boxes.problem]

        at_low, at_high = priced.costs(found.prices)
        (inside,) = Priced(pairs, self.limits, rates[None, None]).costs(found.prices)
        width = boxes.high - boxes.low
        chord = at_low + (at_high - at_low) * (rates - boxes.low) / np.where(width > 0, width, 1)
        # A concave cost lies above its chord, so far from the cheaper end it exceeds the best plan.
        reach = width * np.fmin(
            1, np.maximum(best - found.value, 0)[:, None] / abs(at_high - at_low)
        )
        boxes = boxes._replace(
            low=np.where(at_high < at_low, np.maximum(boxes.low, boxes.high - reach), boxes.low),
            high=np.where(at_high > at_low, np.minimum(boxes.high, boxes.low + reach), boxes.high),
        )
        # A better plan calls for a more exact bound before any cut.
        again = (best < before) & ~found.settled(best, self.gap, width.shape[1])
        keep = self._promising(boxes, again | (boxes.high > boxes.low * (1 + 1e-13)).any(axis=1))
        cut = keep & ~again
        misfit = (inside - chord)[cut] / best[cut, None]
        halves = self._split(boxes.take(cut), misfit, [rates[cut], plan.inspection_rate[cut]])
        return self._within_capacity(_joined(boxes.take(keep & again), halves))

    def _offer(self, problem: np.ndarray, pairs: Pairs, plan: Plan) -> None:
        """Keep each problem's cheapest feasible plan, if it is the best so far."""
        cost = np.where(pairs.fits(plan, self.limits), pairs.costs(plan).total.sum(axis=1), np.inf)
        order = np.argsort(cost, kind="stable")
        rows = order[np.unique(problem[order], return_index=True)[1]]
        rows = rows[cost[rows] < self.best[problem[rows]]]
        self.best[problem[rows]], self.plan[:, problem[rows]] = cost[rows], np.array(plan)[:, rows]

    def _split(self, boxes: _Boxes, misfit: np.ndarray, points: list[np.ndarray]) -> _Boxes:
        """Cut each box at the pair whose cost lies furthest above its chord.

        The cut is at the last of `points` that is inside the interval, or else in its middle.
        """
        each, width = np.arange(len(misfit)), boxes.high - boxes.low
        score = np.where(misfit > 1e-13, misfit, 1e-13) * (width > 0) + 1e-14 * width
        first, kinds = score.argmax(axis=1), self.kinds[boxes.problem]
        twins = kinds == kinds[each, first, None]
        tied = np.cumsum(twins & (score == score[each, first, None]), axis=1)
        pair = (2 * tied >= tied[:, -1:]).argmax(axis=1)

        low, high = boxes.low[each, pair], boxes.high[each, pair]
        cut, margin = (low + high) / 2, 1e-3 * (high - low)
        for point in (rates[each, pair] for rates in points):
            cut = np.where((point > low + margin) & (point < high - margin), point, cut)
        # Identical pairs can be put in order of falling rate, which spares all their permutations.
        after = np.arange(width.shape[1]) - pair[:, None]
        below = np.where(twins & (after >= 0), np.minimum(boxes.high, cut[:, None]), boxes.high)
        above = np.where(twins & (after <= 0), np.maximum(boxes.low, cut[:, None]), boxes.low)
        return _joined(boxes._replace(high=below), boxes._replace(low=above))

    def _within_capacity(self, boxes: _Boxes) -> _Boxes:
        """Trim the boxes to the items that can still be inspected (26), and drop the empty."""
        quantity = self.pairs.quantity[boxes.problem]
        spare = self.limits.inspected - (quantity * boxes.low).sum(axis=1, keepdims=True)
        high = np.minimum(boxes.high, boxes.low + np.maximum(spare, 0) / quantity)
        possible = (spare[:, 0] >= -1e-13 * self.limits.inspected) & (boxes.low <= high).all(axis=1)
        return boxes._replace(high=high).take(possible)


def _highest_rates(pairs: Pairs, limits: Limits) -> np.ndarray:
    """Rates that no best plan exceeds: by (26), by each term of (27), or 0 if nothing is won."""
    curve = pairs.inspector_curve(1.0)
    power = 1 - curve.exponent - curve.effect * curve.most_hours
    growth = np.expm1(np.log1p(power * limits.appraisal / curve.scale) / power)
    by_time = np.fmin(
        pairs.cumulative_inspected * growth, limits.appraisal / pairs.min_screening_cost
    )
    pays = (pairs.downstream_failure_cost > pairs.inbound_failure_cost) & (pairs.defect_rate > 0)
    return pays * np.minimum(1.0, np.fmin(by_time, limits.inspected) / pairs.quantity)


def _kinds(pairs: Pairs) -> np.ndarray:
    """A number for each pair, the same for identical ones."""
    table = np.reshape(pairs, (len(pairs), -1))
    order = np.lexsort(table)
    differs = np.diff(table[:, order], axis=1, prepend=np.nan).any(axis=0)
    return np.cumsum(differs)[np.argsort(order)].reshape(pairs.quantity.shape)
