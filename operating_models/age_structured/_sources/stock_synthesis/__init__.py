"""Reading a Stock Synthesis Report.sso, and proving that our equations reproduce it."""
