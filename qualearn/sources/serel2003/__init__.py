"""Serel et al. (2003): readings that replay its printed numbers, and its own methods."""
