"""Checks too slow for `make test`: `make bench` and `make mutants`."""
