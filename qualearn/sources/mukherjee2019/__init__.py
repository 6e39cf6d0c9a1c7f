"""Mukherjee et al. (2019): readings that replay its printed numbers, and its own methods."""
