"""From a grid of cells to one stock's table, with a row for each year."""
