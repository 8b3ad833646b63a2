import mse


@mse.procedure
def broken(data):
    raise ValueError("on purpose")
