"""All that is made from a results file: the summary, the workbook, the figures and the report."""

from .._results.reading import Results
from .._results.saving import replacing
from .._results.text import csv_text


def publish(results: Results, report: bool) -> None:
    """Write `summary.csv` beside the results."""
    with replacing(results.path.with_name("summary.csv")) as partial:
        partial.write_text(csv_text(results.summary()), encoding="utf-8")
