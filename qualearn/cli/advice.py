"""What each model's result tells a manager to do: a few sentences, then tables.

A model without an entry in `ADVISERS` still gets its single figures printed.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from qualearn.cli.layout import cell, label, number

_DAYS_A_YEAR = 365
_MOST_DETAIL_ROWS = 30


class Listing(NamedTuple):
    """A table of a plan."""

    title: str
    columns: dict[str, Sequence[Any]]
    naming_columns: int = 1
    """How many columns, from the left, say what a row is about."""


Advice = tuple[str, list[Listing]]


def _columns(entries: Sequence[Any], keys: str) -> dict[str, Sequence[Any]]:
    """A column for each of the space-separated `keys`."""
    return {label(key): [getattr(entry, key) for entry in entries] for key in keys.split()}


def _from_rows(
    title: str, headings: Iterable[str], rows: Iterable[Sequence], naming: int
) -> Listing:
    return Listing(title, dict(zip(headings, zip(*rows, strict=True), strict=False)), naming)


def _names(entries: Sequence[Any], noun: str) -> list[str]:
    """Each entry's name, or else its position as a key path counts it."""
    return [getattr(entry, "name", None) or f"{noun} {i}" for i, entry in enumerate(entries)]


def _count(amount: float, noun: str) -> str:
    return f"{cell(amount)} {noun}{'s' * (cell(amount) != '1')}"


def _first_cycle(result: Any) -> str:
    return " in the first cycle; the table has the rest" if len(result.cycles) > 1 else ""


def _lot(case: Any, result: Any) -> Advice:
    days = _count(result.cycle_time * _DAYS_A_YEAR, "day")
    given = " That is the lot size you gave." if case.lot_size else ""
    return (
        f"Order {_count(result.lot_size, 'unit')} at a time, about every {days}.{given} "
        f"The expected profit is {number(result.annual_profit)} a year."
    ), []


def _lots_with_learning(case: Any, result: Any) -> Advice:
    cycles = result.cycles
    columns = _columns(cycles, "cycle experience lot_size") | {
        "Cycle days": [cycle.cycle_time * _DAYS_A_YEAR for cycle in cycles],
        "Screening days": [cycle.screening_time * _DAYS_A_YEAR for cycle in cycles],
    }
    columns |= _columns(cycles, "shortage_units annual_profit")
    return (
        f"Order {_count(cycles[0].lot_size, 'unit')}{_first_cycle(result)}. "
        f"The expected profit is {number(result.time_weighted_profit)} a year."
    ), [Listing("Each cycle", columns)]


def _shipments(result: Any) -> str:
    first = result.cycles[0]
    return (
        f"Make a batch of {_count(first.shipments * first.lot_size, 'unit')} and send it in "
        f"{_count(first.shipments, 'shipment')} of {number(first.lot_size)}{_first_cycle(result)}."
    )


def _joint_cost(result: Any, parties: str) -> str:
    average = " on average" if len(result.cycles) > 1 else ""
    return f"{parties} together spend {number(result.annual_cost)} a year{average}."


def _equal_shipments(case: Any, result: Any) -> Advice:
    costs = [cycle.costs for cycle in result.cycles]
    parts = _columns(result.cycles, "cycle") | _columns(costs, " ".join(dict(costs[0])))
    plan = _columns(result.cycles, "cycle shipments lot_size batch_size annual_cost")
    return (
        f"{_shipments(result)} {_joint_cost(result, 'Vendor and buyer')}",
        [Listing("Each cycle", plan), Listing("Parts of the annual cost", parts)],
    )


def _stochastic(case: Any, result: Any) -> Advice:
    first = result.cycles[0]
    plan = "cycle shipments lot_size reorder_point safety_factor annual_cost"
    quality = "Investing in quality does not pay."
    if first.investment_cost > 0:
        quality = (
            f"Spend {number(first.investment_cost)} a year on quality, which takes defects from "
            f"{number(100 * case.initial_defect_rate)}% to {number(100 * first.defect_rate)}%."
        )
    return (
        f"{_shipments(result)} Reorder when stock falls to {_count(first.reorder_point, 'unit')}. "
        f"{quality} {_joint_cost(result, 'Vendor and buyer')}"
    ), [
        Listing("Each cycle", _columns(result.cycles, plan)),
        Listing(
            "Quality in each cycle", _columns(result.cycles, "cycle defect_rate investment_cost")
        ),
    ]


def _supplier_vendor(case: Any, result: Any) -> Advice:
    names = _names(case.suppliers, "supplier")
    rows = (
        (cycle.cycle, name, parts, times, parts * times)
        for cycle in result.cycles
        for name, parts, times in zip(names, cycle.order_quantities, cycle.multipliers, strict=True)
    )
    headings = "Cycle", "Supplier", "Parts per delivery", "Deliveries per batch", "Parts per batch"
    plan = _columns(result.cycles, "cycle lot_size annual_cost")
    plan["Production days"] = [cycle.production_time * _DAYS_A_YEAR for cycle in result.cycles]
    return (
        f"Assemble {_count(result.cycles[0].lot_size, 'product')} at a time{_first_cycle(result)}. "
        f"{_joint_cost(result, 'Vendor and suppliers')}"
    ), [Listing("Each cycle", plan), _from_rows("Each supplier", headings, rows, 2)]


def _decisions(pairs: Sequence[Any]) -> dict[str, Sequence[Any]]:
    return _columns(pairs, "supplier_hours inspector_hours") | {
        "Inspect %": [100 * pair.inspection_rate for pair in pairs],
        "Defects after %": [100 * pair.next_state.defect_rate for pair in pairs],
        "Screening cost after": [pair.next_state.screening_cost for pair in pairs],
    }


def _training(pairs: Sequence[Any], quantities: Sequence[float], total_cost: float) -> str:
    inspected = sum(pair.inspection_rate * q for pair, q in zip(pairs, quantities, strict=True))
    return (
        f"{_count(sum(pair.supplier_hours for pair in pairs), 'hour')} of training to suppliers "
        f"and {number(sum(pair.inspector_hours for pair in pairs))} to inspectors, and inspect "
        f"{number(inspected)} of the {_count(sum(quantities), 'item')} delivered. "
        f"The cost of quality is {number(total_cost)}."
    )


def _training_allocation(case: Any, result: Any) -> Advice:
    quantities = [supplier.quantity for supplier in case.suppliers]
    columns = {"Supplier": _names(case.suppliers, "supplier"), **_decisions(result.suppliers)}
    sentences = f"Give {_training(result.suppliers, quantities, result.total_cost)}"
    return sentences, [Listing("Each supplier", columns)]


def _training_cycles(case: Any, result: Any) -> Advice:
    cycles, names = result.cycles, _names(case.suppliers, "supplier")
    pairs = [pair for cycle in cycles for pair in cycle.suppliers]
    quantities = [one.quantity * cycle.replenished for cycle in cycles for one in case.suppliers]
    numbers = list(range(1, len(cycles) + 1))

    def hours(groups: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
        keys = "supplier_hours", "inspector_hours"
        return {label(k): [sum(getattr(p, k) for p in group) for group in groups] for k in keys}

    totals = {"Supplier": names, **hours([pairs[i :: len(names)] for i in range(len(names))])}
    totals["Defects at first %"] = [100 * supplier.defect_rate for supplier in case.suppliers]
    totals["Defects at last %"] = _decisions(cycles[-1].suppliers)["Defects after %"]
    course = {"Cycle": numbers, **_columns(cycles, "replenished")}
    course |= hours([cycle.suppliers for cycle in cycles]) | _columns(cycles, "total_cost")
    shown = numbers[: max(_MOST_DETAIL_ROWS // len(names), 1)]
    detail: dict[str, Sequence[Any]] = {"Cycle": [n for n in shown for _ in names]}
    detail |= {"Supplier": names * len(shown)} | _decisions(pairs[: len(names) * len(shown)])
    extent = "each cycle" if shown == numbers else f"the first {_count(len(shown), 'cycle')}"
    training = _training(pairs, quantities, result.total_cost)
    return f"Over {_count(len(cycles), 'cycle')}, give {training}", [
        Listing("Each supplier, over all cycles", totals),
        Listing(f"Each supplier in {extent}", detail, 2),
        Listing("Each cycle", course),
    ]


def _induced_learning(case: Any, result: Any) -> Advice:
    names = _names(case.characteristics, "characteristic")
    columns = {"Characteristic": names, **_columns(result.characteristics, "investments")}
    columns["Savings if alone"] = [entry.solo_savings for entry in result.characteristics]
    sentences = "No project saves anything."
    if result.investments_used:
        sentences = (
            f"Run {_count(result.investments_used, 'improvement project')}, shared out as below: "
            "one a period for each characteristic, starting at once. They save "
            f"{number(result.savings)} of a quality cost of {number(result.baseline_cost)}."
        )
    return sentences, [Listing("Each characteristic", columns)]


def _make_or_buy(case: Any, result: Any) -> Advice:
    plans, names = result.components, _names(case.components, "component")
    split = {"Component": names, "Make": [plan.in_house_quantity for plan in plans]}
    split["Buy"] = [plan.supplier_quantity for plan in plans]
    places = [
        f"cell {c}, {machine}"
        for c, step in enumerate(case.cells)
        for machine in _names(step.machines, "machine")
    ] + _names(case.suppliers, "supplier")
    rows = (
        (name, place, units)
        for name, plan in zip(names, plans, strict=True)
        for place, units in zip(places, sum(plan.machines, []) + plan.suppliers, strict=True)
        if units
    )
    late = result.completion_time - case.due_time
    timing = f"{number(late)} more than" if late > 1e-9 * case.due_time else "within"
    tolerance = "" if result.feasible else " This allocation breaks the assembly tolerance."
    return (
        f"Make {cell(sum(split['Make']))} parts and buy {cell(sum(split['Buy']))}. The order costs "
        f"{number(result.total_cost)} and takes {number(result.completion_time)} working "
        f"minutes, {timing} the {number(case.due_time)} until it is due.{tolerance}"
    ), [
        Listing("Each component", split | _columns(plans, "in_house_variance supplier_variance")),
        _from_rows("Where the units come from", ("Component", "Source", "Units"), rows, 2),
    ]


def _variance_investment(case: Any, result: Any) -> Advice:
    streams = [
        (name, side, stream)
        for name, plan in zip(_names(case.components, "component"), result.components, strict=True)
        for side, stream in (("made", plan.in_house), ("bought", plan.supplier))
        if stream
    ]
    names, sides, plans = zip(*streams, strict=True)
    returns = _columns(plans, "investment variance_reduction_pct roi_pct")
    spending = (
        (name, side, cycle, *step)
        for name, side, plan in streams
        for cycle, step in enumerate(zip(plan.investments, plan.variances, strict=True), 1)
    )
    headings = "Component", "Units", "Cycle", "Investment", "Variance after"
    course = _columns(result.cycles, "investment closing_quality_loss cumulative_roi_pct")
    opening = {
        "optimal": "For the best return on investment, spend",
        "no_gain": "No plan lowers the loss. The least spending is",
    }
    limits = "" if result.feasible else " This plan breaks a budget or a least learning rate."
    return (
        f"{opening.get(result.status, 'The plan you gave spends')} {number(result.investment)} "
        f"over {_count(len(result.cycles), 'cycle')}. The quality loss of an order goes from "
        f"{number(result.initial_quality_loss)} to {number(result.final_quality_loss)}.{limits}"
    ), [
        Listing("Each component", {"Component": names, "Units": sides, **returns}, 2),
        Listing("Each cycle", {"Cycle": range(1, len(result.cycles) + 1), **course}),
        _from_rows("What to spend when", headings, spending, 3),
    ]


ADVISERS: dict[str, Callable[[Any, Any], Advice]] = {
    "training-allocation": _training_allocation,
    "training-cycles": _training_cycles,
    "imperfect-eoq": _lot,
    "inspection-errors": _lot,
    "inspection-learning": _lots_with_learning,
    "supplier-vendor": _supplier_vendor,
    "vendor-buyer": _equal_shipments,
    "consignment": _equal_shipments,
    "stochastic-vendor-buyer": _stochastic,
    "induced-learning": _induced_learning,
    "make-or-buy": _make_or_buy,
    "variance-investment": _variance_investment,
}
