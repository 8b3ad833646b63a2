"""Small named checks of rules, models and statistics. Each failure says how to mend it."""
