"""What exports of stock assessments have in common."""

from dataclasses import replace

from ...column_names import Role
from ...formats.cell_grid import Column


def as_estimate(column: Column, description: str = "") -> Column:
    """Mark an assessment's estimate of stock size as an index, with a warning."""
    named = f"'{column.name}'" + (f" ({description})" if description not in ("", column.name) else "")
    caution = (
        f"{named} is an assessment model's output, not an observation. It is smoother than a survey, so a fit "
        "to it is surer than it should be, and rules that follow it will seem to do better than they would. "
        "Only its trend is used, so the fitted stock may differ from it in tonnes."
    )
    return replace(column, known_role=Role.INDEX, caution=caution)
