"""The results file: its format, and the tables that are made from it alone."""
