"""Mathematics that several models share. Every function takes numbers or arrays."""

from typing import Any, TypeAlias

# A number or a NumPy array of them. The same formula serves one case and a whole sweep.
Values: TypeAlias = Any
