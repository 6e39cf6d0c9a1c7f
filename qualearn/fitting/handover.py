"""How a fit's estimates become the models' inputs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from qualearn.fitting.curves import Curve, experience
from qualearn.fitting.observations import Observations

_PRODUCTION = ["supplier-vendor", "vendor-buyer", "consignment", "stochastic-vendor-buyer"]
_TRAINING = ["training-allocation", "training-cycles"]
_IN_YEARS = "multiply the rate by the time in a working year, in y's unit"


class Handover(NamedTuple):
    """If y measures `when`, give `inputs` to `models`: in an entry of the list `within`, if any."""

    when: str
    models: list[str]
    within: str
    inputs: dict[str, Any]
    note: str = ""


def handovers(curve: Curve, data: Observations, estimates: Mapping[str, float]) -> list[Handover]:
    """The uses of a fit. There are none if its rate of learning is one that no model takes."""
    first, rate, *rest = (estimates[p.name] for p in curve.parameters)
    if rate < 0 or (rate >= 1 and "learning_exponent" in estimates):
        return []
    made = float(data.x[-1])
    now = float(curve.values(data, data.x[-1:], first, rate, *rest)[0])
    supplier = dict(defect_rate=now, cumulative_supplied=made, supplier_learning_exponent=rate)
    inspector = dict(
        screening_cost=now, cumulative_inspected=made, inspector_learning_exponent=rate
    )
    inspector["min_screening_cost"] = estimates.get("plateau", 0.0)
    match curve.name:
        case "wright":
            return [*_times(1 / first, rate, made), *_training(data, supplier, inspector)]
        case "cumulative-average":  # x units take T1 x^(1-b), and x^(1-b) / ((1-b) P) in the models
            return _times(1 / ((1 - rate) * first), rate, made)
        case "plateau":
            return _training(data, None, inspector)
        case "training" if rest[0] >= 0:
            supplier["supplier_training_effect"] = inspector["inspector_training_effect"] = rest[0]
            return _training(data, supplier, inspector)
        case "exponential":
            inputs = {"initial_variance": now, "decay_rate": rate}
            when = "the variance of a quality characteristic in period x"
            note = "the plan starts from the last period"
            return [Handover(when, ["induced-learning"], "characteristics", inputs, note)]
        case "logistic" if data.y.max() <= 1:
            logistic = {"defect_rate": {"logistic": {"a": first, "g": rest[0], "b": rate}}}
            when, note = "a supplier's defect rate in cycle x", "the model starts at cycle 1"
            return [Handover(when, ["supplier-vendor"], "suppliers", logistic, note)]
        case "learn-forget":
            kept = float(experience(data, np.array([made]), first, rate, *rest)[0])
            use = _screening(1 / first, rate, kept)
            use.inputs.update(transfer="partial", forgetting_time=rest[0])
            return [use._replace(note=f"{_IN_YEARS}, and divide forgetting_time by it")]
    return []


def _screening(speed: float, exponent: float, units: float) -> Handover:
    inputs = {"screening_rate": speed, "learning_exponent": exponent, "initial_experience": units}
    return Handover("the time to inspect a unit", ["inspection-learning"], "", inputs, _IN_YEARS)


def _times(speed: float, exponent: float, units: float) -> list[Handover]:
    inputs = {"production_rate": speed, "learning_exponent": exponent}
    note = f"{_IN_YEARS}; the models start at unit 1"
    making = Handover("the time to make a unit", _PRODUCTION, "", inputs, note)
    return [making, _screening(speed, exponent, units)]


def _training(
    data: Observations, supplier: dict[str, float] | None, inspector: dict[str, float]
) -> list[Handover]:
    uses = [Handover("the cost of inspecting an item", _TRAINING, "suppliers", inspector)]
    if supplier and data.y.max() <= 1:
        uses.insert(0, Handover("a supplier's defect rate", _TRAINING, "suppliers", supplier))
    return uses if data.x[-1] >= 1 else []
