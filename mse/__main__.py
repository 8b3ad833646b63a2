"""`python -m mse` is the `mse` command."""

from ._cli import main

if __name__ == "__main__":
    main()
