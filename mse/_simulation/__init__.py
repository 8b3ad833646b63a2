"""The closed loop and the types that cross it. Nothing here reads files, draws or prints."""
