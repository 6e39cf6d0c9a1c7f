"""One notebook's link to its source: parameters in; exhibits, verdicts and findings out."""

import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from qualearn.compendium import findings, ledger, parameters, paths
from qualearn.compendium.verdicts import Evidence, Grid, Rule, printed_number
from qualearn.errors import refusal
from qualearn.notebook import formats, plots
from qualearn.notebook.comparison import Comparison
from qualearn.notebook.display import block, html_table, say, show, show_html, text_rows
from qualearn.sources import Source, source_of_notebook


class Study:
    """Create it in the cell after the parameters, with the notebook's name and `globals()`.

    It converts the parameters in place to their defaults' types. Files are written only when the
    parameter `output_dir` names a folder.
    """

    def __init__(self, notebook: str, namespace: dict[str, Any]) -> None:
        self.notebook = notebook
        self._source = source_of_notebook(notebook)
        paper = parameters.paper_case(notebook)
        for name in _injected(namespace):
            if name not in paper and name != parameters.OUTPUT_DIR:
                raise parameters.unknown(name, paper)
        self.parameters = {k: parameters.convert(k, namespace[k], v) for k, v in paper.items()}
        namespace.update(self.parameters)
        self.overridden = [name for name in paper if self.parameters[name] != paper[name]]
        folder = namespace.get(parameters.OUTPUT_DIR)
        self._folder = Path(str(folder)).resolve() if folder else None
        if self._folder == paths.ROOT:
            raise refusal(parameters.OUTPUT_DIR, folder, "must not be the checkout")

        self._entries: dict[tuple[str, ...], ledger.Entry] = {}
        self._files: dict[str, list[str]] = {}  # by exhibit
        self._views: dict[str, dict[str, str]] = {}  # HTML by item and part, for the site
        self._findings: dict[str, dict[str, Any]] = {}
        plots.use_style()
        if self.overridden:
            changes = ", ".join(f"`{name} = {self.parameters[name]!r}`" for name in self.overridden)
            say(
                f"**This is not the paper's case:** {changes}. The results below are for these "
                "values, so they get no verdicts, and the text may not describe them."
            )

    @property
    def is_paper_case(self) -> bool:
        """Whether every parameter has its default. Guard assertions about the paper with it."""
        return not self.overridden

    @property
    def source(self) -> Source:
        """The source that the notebook's name holds."""
        if self._source is None:
            raise ValueError(f"the name {self.notebook} holds no source's id")
        return self._source

    def printed(self, item: str) -> pd.DataFrame:
        """An item's printed values, to check them against each other or feed the next table."""
        rows: dict[str, dict[str, Any]] = {}
        for (name, row, column), text in self.source.printed.items():
            if name == item:
                is_number = printed_number(text) is not None
                rows.setdefault(row, {})[column] = float(text) if is_number else text
        if not rows:
            raise KeyError(f"{self.source.id} prints no result in {item}")
        return pd.DataFrame(list(rows.values()), index=list(rows))

    def table(
        self,
        item: str,
        table: Grid,
        decimals: formats.Decimals = None,
        *,
        labels: Mapping[str, str] | None = None,
        part: str = "",
        note: str = "",
    ) -> None:
        """Show and save a table that has no printed results: inputs, notation, a rebuilt part."""
        frame = formats.as_frame(table)
        rows = text_rows(frame, decimals, labels)
        self._save_table(item, part, frame, rows, "")
        self._show(item, part, html_table(rows) + _paragraph(note))

    def compare(
        self,
        item: str,
        computed: Grid,
        *evidence: Evidence | Rule,
        decimals: formats.Decimals = None,
        labels: Mapping[str, str] | None = None,
        part: str = "",
        transpose: bool = False,
    ) -> None:
        """Judge an item's printed results against `computed`, and show them side by side.

        `computed` is a DataFrame or {row: {column: value}} with the keys of printed.csv; None
        stands for a value that cannot be computed, and extra cells are shown as unprinted, to
        `decimals`. A table exhibit is also saved. To split an item, give each call its own `part`.
        """
        frame = formats.as_frame(computed)
        if self.is_paper_case:
            rules = [e for e in evidence if isinstance(e, Rule)]
            accounts = [e for e in evidence if isinstance(e, Evidence)]
            comparison = Comparison(self.source, item, computed, accounts, rules, labels, decimals)
            self._entries |= {entry.key: entry for entry in comparison.entries()}
            rows, html = comparison.text_rows(), comparison.html(transpose=transpose)
        else:
            rows = text_rows(frame, decimals, labels)
            html = html_table(rows) + _paragraph("Not the paper's case, so nothing is compared.")
        if item in self.source.exhibits and not item.startswith("Figure"):
            self._save_table(item, part, frame, rows, "; in brackets, the print where it differs")
        self._show(item, part or ("printed results" if item.startswith("Figure") else ""), html)

    def figure(self, item: str, figure: Figure, data: Grid = None, *, note: str = "") -> None:
        """Show and save a figure. A result figure needs the `data` it plots: runs compare that."""
        if data is None and self.source.exhibits[item]["kind"] == "result":
            raise ValueError(f"{item} shows results, so it needs the data it plots")
        self._show(item, "", _paragraph(note if self.is_paper_case else ""))
        display(figure)
        figure.set_layout_engine("none")  # laid out once is enough
        if path := self._file(item, "", "svg"):
            plots.save(figure, path)
        plt.close(figure)
        if data is not None and (path := self._file(item, "", "csv")):
            paths.write_text(path, formats.to_csv(formats.as_frame(data)))

    def finding(self, finding: str, /, **numbers: Any) -> None:
        """Show a finding of the source, with its blanks filled by computed `numbers`."""
        if self.is_paper_case:
            self._findings[finding] = findings.fill(self.source.findings[finding], numbers)
            html = findings.html(self._findings[finding])
            show_html(block(html, f"finding-{finding}"), f"Finding {finding}")

    def finish(self) -> None:
        """Check that nothing is left out, show the verdicts by item and save the record."""
        entries = list(self._entries.values())
        if self._source is not None and self.is_paper_case:
            if gaps := self._gaps():
                raise AssertionError("\n".join(gaps))
            if entries:
                items = dict.fromkeys(entry.item for entry in entries)
                counts = {i: ledger.tally(e for e in entries if e.item == i) for i in items}
                show(counts | {"all": ledger.tally(entries)}, caption="Verdicts in this notebook")
        if self._folder is not None:
            record = {
                "notebook": self.notebook,
                "source": self._source.id if self._source else "",
                "parameters": self.parameters,
                "overridden": self.overridden,
                "items": list(self._views),
                "exhibits": self._files,
                "files": sorted(file for files in self._files.values() for file in files),
                "entries": entries,
                "findings": self._findings,
                "views": self._views,
            }
            paths.write_json(self._folder / "records" / f"{self.notebook}.json", record)

    def _gaps(self) -> list[str]:
        gaps = []
        for key in ((self.source.id, *key) for key in self.source.printed if key[0] in self._views):
            entry, name = self._entries.get(key), ledger.cell_name(key)
            if entry is None:
                gaps.append(f"{name}: left out")
            elif entry.verdict != "match" and not entry.finding:
                values = f"printed {entry.printed}, computed {entry.computed or 'nothing'}"
                gaps.append(f"{name}: {values}, and no finding accounts for it")
            elif entry.finding and entry.finding not in self._findings:
                gaps.append(f"{name}: its finding {entry.finding} is never shown")
        return gaps

    def _show(self, item: str, part: str, html: str) -> None:
        subject = self.source.exhibits.get(item, {}).get("subject", "Results stated in the text")
        title = f"{item}, {part}" if part else item
        html = f"<p><b>{escape(title)}.</b> {escape(subject)}.</p>{html}"
        views = self._views.setdefault(item, {})
        views[part] = html
        show_html(block(html, paths.slug(item) if part == next(iter(views)) else ""), title)

    def _save_table(
        self, item: str, part: str, frame: pd.DataFrame, rows: list[list[str]], remark: str
    ) -> None:
        comment = f"{self.source.name}, {item}, rebuilt{remark}. Needs the booktabs package."
        texts = {"csv": formats.to_csv(frame), "tex": formats.to_latex(rows, comment=comment)}
        for suffix, text in texts.items():
            if path := self._file(item, part, suffix):
                paths.write_text(path, text)

    def _file(self, item: str, part: str, suffix: str) -> Path | None:
        """Register one of an exhibit's files, and give its path if files are written."""
        if item not in self.source.exhibits:
            raise KeyError(f"{item} is not among the exhibits of {self.source.id}")
        name = f"{self.source.id}/{paths.slug(f'{item} {part}')}.{suffix}"
        self._files[item] = sorted({*self._files.get(item, []), name})
        return self._folder / "figures" / name if self._folder else None


def _paragraph(text: str) -> str:
    return f"<p><small>{escape(text)}</small></p>" if text else ""


def _injected(namespace: Mapping[str, Any]) -> list[str]:
    """The names that papermill set. It only warns about one that the notebook does not have."""
    cells = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    return re.findall(r"^(\w+) = ", cells[-1], flags=re.MULTILINE) if cells else []
