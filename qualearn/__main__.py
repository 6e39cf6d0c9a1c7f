"""`python -m qualearn` is the `qualearn` command."""

from qualearn.cli import main

if __name__ == "__main__":
    main()
