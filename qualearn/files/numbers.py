"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from math import isfinite

MARKS = (".", ",")

_LONGEST = 60
_CURRENCY = r"(?:[$€£¥₹₩]|Rp|EUR|USD|GBP|CHF|IDR)"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<inner_sign>-?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?:[eE](?P<power>[-+]?\d{{1,4}}))? ?(?:(?P<percent>%)|{_CURRENCY})?"
)
_DIGITS = {  # groups of three, or the Indian groups of two before the last
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:\{mark}\d*)?"
    )
    for mark, other in ((".", ","), (",", r"\."))
}
_DURATION = re.compile(r"(?:(\d{1,6}):(?=[0-5]\d:))?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)")
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "’": "'"})


def parse_number(text: str, decimal: str) -> float | None:
    """The finite number that `text` means with this decimal mark, or None.

    >>> parse_number("1.234,5 €", ","), parse_number("2.5%", "."), parse_number("2,5", ".")
    (1234.5, 0.025, None)
    """
    if len(text) > _LONGEST:
        return None
    if text.isascii() and text.replace(decimal, "", 1).isdigit():
        return float(text.replace(decimal, "."))
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).lstrip("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = f"-{text[1:-1]}"
    parts = _DRESSED.fullmatch(text)
    if not parts or not _DIGITS[decimal].fullmatch(parts["digits"]) or parts["digits"] == decimal:
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", parts["digits"]).replace(decimal, ".")
    power = int(parts["power"] or 0) - (2 if parts["percent"] else 0)
    number = float(f"{parts['sign'] or parts['inner_sign']}{digits}e{power}")
    return number if isfinite(number) else None


def parse_minutes(text: str) -> float | None:
    """A stopwatch's h:mm:ss or m:ss in minutes, or None.

    >>> parse_minutes("1:02:30"), parse_minutes("75:15,0"), parse_minutes("1:75")
    (62.5, 75.25, None)
    """
    if not (parts := _DURATION.fullmatch(text)):
        return None
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    return 60 * hours + minutes + seconds / 60


def readings(text: str) -> tuple[float | None, float | None]:
    """What `text` means with a decimal point, and with a decimal comma."""
    point = parse_number(text, ".")
    return point, parse_number(text, ",") if "." in text or "," in text else point
