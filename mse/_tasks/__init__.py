"""One module for each thing that a user does. Each command is a thin call of the function here."""
