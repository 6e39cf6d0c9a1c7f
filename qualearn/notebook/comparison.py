"""Printed and recomputed values side by side, with their verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape

from qualearn.compendium import ledger, verdicts
from qualearn.compendium.verdicts import Evidence, Grid, Judgement, Key, Rule, Value
from qualearn.notebook import formats
from qualearn.notebook.display import LEFT, framed
from qualearn.sources import Source

_DIFFERS = ' style="background-color:rgba(230,159,0,0.2)"'
_EDGE = ' style="border-left:1px solid rgba(128,128,128,0.4)"'
_OTHER_VALUE = {"explained": "replayed", "inconsistent": "implied", "unexplained": "closest"}


@dataclass
class Comparison:
    """The rows of an item that `computed` names, judged against the print."""

    source: Source
    item: str
    computed: Grid
    evidence: Sequence[Evidence]
    rules: Sequence[Rule]
    labels: Mapping[str, str] | None = None
    decimals: formats.Decimals = None

    def __post_init__(self) -> None:
        frame = formats.as_frame(self.computed)
        self.rows, self.columns = list(map(str, frame.index)), list(map(str, frame.columns))
        self.values = verdicts.cells(self.computed)
        self.printed = {
            (row, column): text
            for (item, row, column), text in self.source.printed.items()
            if item == self.item and row in self.rows and column in self.columns
        }
        self._unprinted = {
            (row, column): text
            for row, texts in zip(self.rows, formats.readable(frame, self.decimals), strict=True)
            for column, text in zip(self.columns, texts, strict=True)
            if text and (row, column) not in self.printed
        }

    @cached_property
    def judgements(self) -> dict[Key, Judgement]:
        """The verdict on each printed cell."""
        return {
            key: verdicts.judge(printed, self.values.get(key), key, self.evidence, self.rules)
            for key, printed in self.printed.items()
        }

    def entries(self) -> list[ledger.Entry]:
        """The ledger's rows. A value implied by other prints is no replay, so it is not stored."""
        return [
            ledger.Entry(
                self.source.id,
                self.item,
                *key,
                printed=self.printed[key],
                computed=_stored(self.printed[key], self.values.get(key)),
                replayed="" if verdict == "inconsistent" else _stored(self.printed[key], other),
                verdict=verdict,
                finding=finding,
            )
            for key, (verdict, finding, other) in self.judgements.items()
        ]

    def html(self, *, transpose: bool = False) -> str:
        """The table: the source's grid, or a list where the cells do not form a grid."""
        filled = len(self.printed) + len(self._unprinted)
        is_list = filled <= 0.6 * len(self.rows) * len(self.columns) or len(self.rows) == 1
        return (self._list() if is_list else self._grid(transpose)) + self._footnote()

    def text_rows(self) -> list[list[str]]:
        """Recomputed values for LaTeX, with the print in brackets where it differs."""

        def text(key: Key) -> str:
            if key not in self.printed:
                return self._unprinted.get(key, "")
            ours = formats.beside(self.printed[key], self.values.get(key)) or "--"
            matches = self.judgements[key].verdict == "match"
            return ours if matches else f"{ours} [{self.printed[key]}]"

        head = ["", *(formats.label(column, self.labels) for column in self.columns)]
        body = [
            [formats.label(row, self.labels), *(text((row, column)) for column in self.columns)]
            for row in self.rows
        ]
        return [head, *body]

    def _label(self, key: str) -> str:
        return escape(formats.label(key, self.labels))

    def _pair(self, key: Key) -> str:
        """Two cells: the print, and our value with the verdict in words where they differ."""
        if key not in self.printed:
            ours = self._unprinted.get(key, "")
            return f"<td{_EDGE}>{'–' if ours else ''}</td><td>{escape(ours)}</td>"
        printed = self.printed[key]
        verdict, finding, other = self.judgements[key]
        ours = escape(formats.beside(printed, self.values.get(key)))
        if verdict == "match":
            return f"<td{_EDGE}>{escape(printed)}</td><td>{ours}</td>"
        note = f'<a href="#finding-{finding}">{verdict}</a>'
        if other is not None:
            shown = escape(formats.beside(printed, other))
            note += f"<br>{_OTHER_VALUE.get(verdict, 'closest')}&nbsp;{shown}"
        value = f"<b>≠&nbsp;{ours}</b><br>" if ours else ""
        return f"<td{_EDGE}>{escape(printed)}</td><td{_DIFFERS}>{value}<small>{note}</small></td>"

    def _grid(self, transpose: bool) -> str:
        down, across = (self.columns, self.rows) if transpose else (self.rows, self.columns)
        names = "".join(
            f'<th colspan="2" style="text-align:center">{self._label(a)}</th>' for a in across
        )
        sides = f"<th{_EDGE}><small>printed</small></th><th><small>ours</small></th>" * len(across)
        body = [
            f"<tr><th{LEFT}>{self._label(d)}</th>"
            + "".join(self._pair((a, d) if transpose else (d, a)) for a in across)
            + "</tr>"
            for d in down
        ]
        return framed(f"<tr><th></th>{names}</tr><tr><th></th>{sides}</tr>", body)

    def _list(self) -> str:
        body = [
            f"<tr><th{LEFT}>{self._label(row)}</th><td{LEFT}>{self._label(column)}</td>"
            f"{self._pair((row, column))}</tr>"
            for row in self.rows
            for column in self.columns
            if (row, column) in self.printed or (row, column) in self._unprinted
        ]
        return framed(f"<tr><th></th><th></th><th{_EDGE}>printed</th><th>ours</th></tr>", body)

    def _footnote(self) -> str:
        notes = [f"{ledger.summary(self.entries())}."] if self.printed else []
        if self._unprinted:
            notes.append("A dash marks a value with no print to compare with.")
        notes += [f"Declared rule: {rule.reason}" for rule in self.rules]
        return f"<p><small>{escape(' '.join(notes))}</small></p>"


def _stored(printed: str, value: Value | None) -> str:
    number = verdicts.printed_number(printed)
    if number is not None and isinstance(value, float):
        value = round(value, verdicts.decimals_of(number) + 6)  # so a true 0 is stored as 0
    return formats.plain(value)
