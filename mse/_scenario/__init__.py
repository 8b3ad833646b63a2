"""Scenario files: read, resolved and validated in full before anything runs."""
