"""The built-in models. Scenarios reach them by name, through the `mse.operating_models` entry points."""

__all__: list[str] = []
