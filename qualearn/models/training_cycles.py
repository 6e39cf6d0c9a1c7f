"""How the training plan evolves over deliveries and breaks (Lolli et al., 2019).

Each cycle is a delivery from every supplier or a break for all. A delivery is planned as in
`training-allocation`, to the global optimum, as if it were the last and with the budgets renewed.
Nothing is paid during a break, but defect rates and inspection costs climb along forgetting curves
(5), (12), and experience shrinks to match (8), (15).

Four points are our reading of the paper. Forgetting stops at the level of the first item ever made
or inspected, which (2) and (10) recover from the starting state. A defect rate never exceeds 1. The
whole inspection cost climbs, plateau included, as (12) is printed. An inspector who has nothing to
inspect in a delivery neither learns nor forgets. Cycles times suppliers may be at most 300,000.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from qualearn.errors import InputError, Problem, refusal
from qualearn.maths import Values
from qualearn.models import training_allocation as allocation
from qualearn.models.training_allocation import Costs, Pairs, Plan
from qualearn.models.training_allocation.records import Decision, QualityCosts
from qualearn.models.training_allocation.search import Solution
from qualearn.schema import MAX_CYCLES, MAX_SUPPLIERS, Count, Cycles, NonNegative, Share, Status

_MAX_DECISIONS = 300_000


class Supplier(allocation.Supplier):
    """One supplier and its inspector, who both forget during a break."""

    supplier_forgetting_exponent: NonNegative
    """f_sup, the exponent at which the defect rate climbs during a break."""
    inspector_forgetting_exponent: NonNegative
    """f_ins, the exponent at which the cost of inspecting an item climbs during a break."""
    missed_quantity: NonNegative | None = None
    """s, items not supplied per break; quantity if left out."""
    missed_inspections: NonNegative | None = None
    """s_ins, items not inspected per break; half of quantity if left out."""


class Inputs(allocation.Inputs):
    """The pairs, their shared limits and the pattern of deliveries, given or drawn at random."""

    suppliers: Annotated[list[Supplier], Field(min_length=1, max_length=MAX_SUPPLIERS)]  # type: ignore[assignment]
    """One entry per pair of supplier and inspector."""
    replenishments: (
        Annotated[list[StrictBool], Field(min_length=1, max_length=MAX_CYCLES)] | None
    ) = None
    """For each cycle, true for a delivery and false for a break; or give the next three keys."""
    cycles: Cycles | None = None
    """The number of cycles in a random pattern."""
    replenishment_probability: Share | None = None
    """The chance that a cycle of a random pattern has a delivery."""
    seed: Count | None = None
    """The seed of the random pattern."""

    @model_validator(mode="after")
    def _one_pattern(self) -> Self:
        for key in ("cycles", "replenishment_probability", "seed"):
            value = getattr(self, key)
            if value is None and self.replenishments is None:
                raise InputError(Problem(key, "is required unless replenishments is given"))
            if value is not None and self.replenishments is not None:
                raise refusal(key, value, "must be left out when replenishments is given")
        count, most = len(self.pattern()), _MAX_DECISIONS // len(self.suppliers)
        if count > most:
            allowed = f"must be at most {most} cycles with {len(self.suppliers)} suppliers"
            raise refusal("cycles" if self.cycles else "replenishments", count, allowed)
        return self

    def pattern(self) -> np.ndarray:
        """Whether each cycle has a delivery."""
        if self.replenishments is not None:
            return np.array(self.replenishments)
        draws: Values = np.random.default_rng(self.seed).random(self.cycles)
        return draws < self.replenishment_probability


class Cycle(QualityCosts):
    """One delivery or break. In a break, costs and decisions are 0."""

    replenished: bool
    """Whether the cycle has a delivery."""
    suppliers: list[Decision]
    """The plan for each pair, in the order of the inputs."""


class Result(QualityCosts):
    """The costs summed over the cycles, and each cycle's plan."""

    gap: float
    """The largest share of a cycle's cost that another plan for that cycle could save."""
    status: Status
    """optimal if every cycle's plan is proven best; otherwise the limit that stopped a search."""
    cycles: list[Cycle]
    """One entry per cycle, breaks included."""


@dataclass(frozen=True)
class Forgetting:
    """What a break does to each pair. The first levels are NC0 (2) and c0 (10)."""

    supplier_exponent: Values
    inspector_exponent: Values
    missed_quantity: Values
    missed_inspections: Values
    first_defect_rate: Values
    first_excess_cost: Values

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        """The forgetting of these pairs, with first levels recovered from their starting state."""
        pairs, suppliers = inputs.pairs(), inputs.suppliers
        missed = np.array([[s.missed_quantity, s.missed_inspections] for s in suppliers], float).T
        return cls(
            np.array([s.supplier_forgetting_exponent for s in suppliers]),
            np.array([s.inspector_forgetting_exponent for s in suppliers]),
            np.where(np.isnan(missed[0]), pairs.quantity, missed[0]),
            np.where(np.isnan(missed[1]), pairs.quantity / 2, missed[1]),
            pairs.defect_rate * pairs.cumulative_supplied**pairs.supplier_learning_exponent,
            (pairs.screening_cost - pairs.min_screening_cost)
            * pairs.cumulative_inspected**pairs.inspector_learning_exponent,
        )

    def growth(self, run: Values) -> tuple[Values, Values]:
        """The factors on NC (6) and c_app (13) in the `run`-th break in a row."""

        def factor(missed: Values, exponent: Values) -> Values:
            # Capped below overflow, so that a level of 0 stays 0.
            return np.exp(np.minimum(exponent * np.log1p(missed / ((run - 1) * missed + 1)), 700))

        return (
            factor(self.missed_quantity, self.supplier_exponent),
            factor(self.missed_inspections, self.inspector_exponent),
        )

    def levels(self, pairs: Pairs, run: Values) -> tuple[Values, Values]:
        """NC and c_app after that break: they climb, at most to total forgetting."""
        defects, cost = self.growth(run)
        return (
            np.minimum(pairs.defect_rate * defects, np.minimum(self.first_defect_rate, 1)),
            np.minimum(
                pairs.screening_cost * cost, self.first_excess_cost + pairs.min_screening_cost
            ),
        )

    def after(self, pairs: Pairs, run: Values) -> Pairs:
        """The pairs after that break, with their experience cut to match."""
        defect_rate, cost = self.levels(pairs, run)
        plateau = pairs.min_screening_cost
        return pairs._replace(
            defect_rate=defect_rate,
            screening_cost=cost,
            cumulative_supplied=equivalent_experience(
                pairs.cumulative_supplied, self.first_defect_rate, pairs.defect_rate, defect_rate
            ),
            cumulative_inspected=equivalent_experience(
                pairs.cumulative_inspected,
                self.first_excess_cost,
                pairs.screening_cost - plateau,
                cost - plateau,
            ),
        )


def equivalent_experience(items: Values, first: Values, before: Values, after: Values) -> Values:
    """Items at which the power curve through (1, first) and (items, before) reaches `after`.

    This is (7) with (8), and (14) with (15). It is 1 where nothing had been learnt.

    >>> round(float(equivalent_experience(100, first=0.8, before=0.2, after=0.4)), 9)
    10.0
    """
    start, old, new = (np.log(np.maximum(level, 1e-300)) for level in (first, before, after))
    learnt = np.abs(start - old) > 1e-12
    return items ** np.where(learnt, (start - new) / np.where(learnt, start - old, 1.0), 0.0)


class History(NamedTuple):
    """Arrays by (pattern, cycle, pair); `before` and `after` are the states around each cycle."""

    replenished: np.ndarray
    before: Pairs
    plan: Plan
    costs: Costs
    after: Pairs
    gap: float
    status: Status


def simulate(
    start: Pairs,
    patterns: np.ndarray,
    planner: Callable[[Pairs], Solution],
    forgetting: Forgetting,
) -> History:
    """Run several patterns (patterns, cycles) side by side, planning their deliveries together."""
    count, cycles = patterns.shape
    shape = (count, cycles + 1, start.quantity.shape[-1])
    states, plans = np.zeros((len(start), *shape)), np.zeros((3, count, cycles, shape[-1]))
    states[:, :, 0] = [np.broadcast_to(values, shape[::2]) for values in start]
    lower, run = np.zeros(patterns.shape), np.zeros(count)
    each, clock = np.arange(count), np.zeros(count, int)
    status: Status = "optimal"
    for step in itertools.count():
        if not (running := clock < cycles).any():
            break
        pairs = Pairs(*states[:, each, clock])
        delivers = running & patterns[each, np.minimum(clock, cycles - 1)]
        if (rests := running & ~delivers).any():
            run += rests
            forgotten = forgetting.after(pairs, np.maximum(run, 1)[:, None])
            states[:, rests, clock[rests] + 1] = forgotten.take(rests)
        # A batch takes as long as its hardest plan, which tends to follow a break: gather those.
        due = delivers & ((run == 0) | (step % 8 == 0))
        if due.any():
            pairs, cycle, run[due] = pairs.take(due), clock[due], 0
            plan, lower[due, cycle], stops = planner(pairs)
            plans[:, due, cycle], states[:, due, cycle + 1] = plan, pairs.after(plan)
            status = next((stop for stop in stops if stop != "optimal"), status)
        clock += rests | due
    before, plan = Pairs(*states[:, :, :-1]), Plan(*plans)
    costs = Costs._make(part * patterns[..., None] for part in before.costs(plan))
    total = costs.total.sum(axis=-1)
    gap = np.max((total - lower) / np.where(total > 0, total, 1), initial=0)
    return History(patterns, before, plan, costs, Pairs(*states[:, :, 1:]), float(gap), status)


def global_planner(inputs: Inputs) -> Callable[[Pairs], Solution]:
    """The planner for `simulate` that finds each delivery's global optimum."""
    limits, gap, seconds = inputs.limits(), inputs.optimality_gap, inputs.time_limit
    return lambda pairs: allocation.optimise(pairs, limits, gap, seconds)


def solve(inputs: Inputs) -> Result:
    """Plan each delivery in turn, with learning in deliveries and forgetting in breaks."""
    pattern = inputs.pattern()
    history = simulate(inputs.pairs(), pattern[None], global_planner(inputs), Forgetting.of(inputs))
    costs = allocation.cost_keys(Costs._make(part[0] for part in history.costs))
    cycles = [
        Cycle(
            replenished=delivered,
            **{key: values[cycle] for key, values in costs.items()},
            suppliers=allocation.decisions(
                Plan._make(values[0, cycle] for values in history.plan),
                history.after.take((0, cycle)),
            ),
        )
        for cycle, delivered in enumerate(pattern.tolist())
    ]
    totals = {key: values.sum() for key, values in costs.items()}
    return Result(**totals, gap=history.gap, status=history.status, cycles=cycles)
