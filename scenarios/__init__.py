"""The shipped scenarios and their data. `mse list` names them."""

__all__: list[str] = []
