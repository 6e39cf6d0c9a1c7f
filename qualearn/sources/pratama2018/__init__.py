"""Pratama et al. (2018): readings that replay its printed numbers, and its own methods."""
