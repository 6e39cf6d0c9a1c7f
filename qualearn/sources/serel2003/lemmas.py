"""Tests of the paper's lemmas on one case, by the recurrence that allows any schedule (5)."""

from itertools import pairwise, permutations

from qualearn.models.induced_learning import Inputs, solve
from qualearn.sources.serel2003.dynamic_programme import State, dynamic_programme

_NOISE = 1e-9  # of the baseline cost


def _plus(state: State, *indices: int) -> State:
    return tuple(count + indices.count(index) for index, count in enumerate(state))


def violations(inputs: Inputs) -> dict[str, bool]:
    """Whether each claim fails, for budgets up to N. The horizon must exceed N, as in A4."""
    programme, front_loaded = dynamic_programme(inputs, idle=True), solve(inputs)
    noise, budget = _NOISE * front_loaded.baseline_cost, inputs.investments
    G = programme.stages[-1]  # idle stages carry every state forward with its best saving
    indices = range(len(inputs.characteristics))
    inner = [m for m in G if sum(m) <= budget - 2]
    best = [max((m for m in G if sum(m) == n), key=G.__getitem__) for n in range(budget + 1)]
    gains = [G[after] - G[before] for before, after in pairwise(best)]
    return {
        "invest at once": programme.savings > front_loaded.savings + noise,
        "use every investment": programme.savings > G[best[-1]] + noise,
        "Lemma 3": any(
            G[_plus(m, i, i)] - 2 * G[_plus(m, i)] + G[m] > noise for m in inner for i in indices
        ),
        "Lemma 4": any(
            G[_plus(m, k, k)] - G[_plus(m, i, k)] > G[_plus(m, k)] - G[_plus(m, i)] + noise
            for m in inner
            for i, k in permutations(indices, 2)
        ),
        "Lemma 5": any(
            G[after] > max(G[_plus(before, i)] for i in indices) + noise
            for before, after in pairwise(best)
        ),
        "diminishing returns": any(later > earlier + noise for earlier, later in pairwise(gains)),
    }
