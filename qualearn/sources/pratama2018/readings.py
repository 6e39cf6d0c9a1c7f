"""The decisions that the paper feeds into later tables, and its equations exactly as printed."""

from dataclasses import dataclass
from math import e
from typing import Any

import numpy as np

import qualearn
from qualearn.maths import Values
from qualearn.models import make_or_buy, variance_investment
from qualearn.models.variance_investment.published import Arithmetic
from qualearn.sources import all_sources

COMPONENTS = ["revolution_axis", "end_shield_nut", "sleeve"]


@dataclass(frozen=True)
class _AsPrinted(Arithmetic):
    """The printed equations. Change a field to move one step towards the published numbers."""

    in_house_multiple: float = 1.0
    e_in_eq_4: float = e
    divides_in_eq_8: bool = True
    # Eq. 8 minimises a convex cost, so where it falls short of eq. 16 the best rate is that limit.
    raises_rate_to_eq_16: bool = True

    def rate(self, worth: Values, step: float, shift: Values, least: Values) -> Values:
        rate = (worth / (1 + step) if self.divides_in_eq_8 else worth + step) + shift
        return np.maximum(least, rate) if self.raises_rate_to_eq_16 else rate


AS_PRINTED = _AsPrinted()


def table_6() -> list[dict[str, Any]]:
    """The printed allocation, as make-or-buy takes it."""
    printed = all_sources()["pratama2018"].printed

    def units(component: str, source: str) -> int:
        return int(printed.get(("Table 6", component, source), 0))

    return [
        dict(
            machines=[[units(name, f"cell{c}_machine{m}") for m in (1, 2, 3)] for c in (1, 2)],
            suppliers=[units(name, f"supplier{j}") for j in (1, 2)],
        )
        for name in COMPONENTS
    ]


def first_stage(
    allocation: list[dict[str, Any]], formulation: str = "published"
) -> make_or_buy.Result:
    """The costs and unrounded variances of an allocation in the paper's plant."""
    changes = dict(allocation=allocation, formulation=formulation)
    return qualearn.solve("make-or-buy", qualearn.example("make-or-buy") | changes)


def nuts_split_as_in_table_7() -> list[dict[str, Any]]:
    """Table 6, with its bought nuts split between the suppliers to give Table 7's variance."""
    printed = all_sources()["pratama2018"].printed["Table 7", COMPONENTS[1], "supplier_variance"]
    allocation = table_6()
    nut = allocation[1]
    bought, from_second = sum(nut["suppliers"]), nut["suppliers"][1]
    before = first_stage(allocation).components[1].supplier_variance
    nut["suppliers"] = [bought - from_second - 1, from_second + 1]
    per_unit_moved = first_stage(allocation).components[1].supplier_variance - before
    from_second += round((float(printed) - before) / per_unit_moved)
    nut["suppliers"] = [bought - from_second, from_second]
    return allocation


def second_stage(plan: make_or_buy.Result) -> variance_investment.Inputs:
    """The paper's second stage, with the quantities and variances of a first-stage plan."""
    case = qualearn.example("variance-investment")
    terms = {side: [c[side] for c in case["components"]] for side in variance_investment.SIDES}
    components = variance_investment.components_from_plan(plan, **terms)
    return variance_investment.Inputs.parse(case | dict(components=components))
