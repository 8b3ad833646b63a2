"""The built-in rules. Scenarios reach them by name, through the `mse.procedures` entry points."""

__all__: list[str] = []
