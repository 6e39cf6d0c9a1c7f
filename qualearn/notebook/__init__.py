"""What a notebook uses to show, compare and save its results. See docs/adding-a-paper.md."""

from qualearn.compendium.verdicts import Contradiction, Replay, Rule, Undetermined, Unexplained
from qualearn.notebook.display import say, show
from qualearn.notebook.plots import axis_note
from qualearn.notebook.sliders import explore
from qualearn.notebook.study import Study

__all__ = [
    "Contradiction",
    "Replay",
    "Rule",
    "Study",
    "Undetermined",
    "Unexplained",
    "axis_note",
    "explore",
    "say",
    "show",
]
