"""Verdicts and the shortlist, as data. Their wording is in `_report`."""
