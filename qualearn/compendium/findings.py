"""A finding: a short account of where a source and its recomputation part."""

from collections.abc import Mapping
from html import escape
from typing import Any

# What a finding means for the source, most serious first.
IMPACTS = {
    "conclusion": "Changes a conclusion",
    "numbers": "Changes numbers or a formula; the conclusion survives",
    "slip": "A slip or a gap without consequence",
    "copy": "May be damage in our copy of the text",
}
PARTS = {"printed": "Printed", "follows": "What follows", "cause": "Cause", "conclusion": "So"}


def fill(finding: Mapping[str, Any], numbers: Mapping[str, Any]) -> dict[str, Any]:
    """A finding with computed numbers in its `str.format` blanks."""
    if finding["impact"] not in IMPACTS:
        raise ValueError(f"impact must be one of {', '.join(IMPACTS)}")
    texts = {k: " ".join(finding[k].format(**numbers).split()) for k in ("title", "where", *PARTS)}
    return {"weight": 0, **finding, **texts}


def html(finding: Mapping[str, Any]) -> str:
    """A filled finding as a notebook and the site show it."""
    parts = "".join(f"<p><b>{name}:</b> {escape(finding[k])}</p>" for k, name in PARTS.items())
    status = f"{finding['where']}. {IMPACTS[finding['impact']]}."
    head = f"<p><b>Finding: {escape(finding['title'])}</b><br><small>{escape(status)}</small></p>"
    return f'<div style="border-left:4px solid #E69F00;padding-left:1em">{head}{parts}</div>'
