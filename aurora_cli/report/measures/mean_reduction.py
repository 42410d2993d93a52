"""Percent fewer errors than `against`, taken in each training mode and then averaged."""

from aurora_cli.report.queries import compared, over_modes
from aurora_cli.report.results import Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate, error_reduction


def measure(run: Run, query: Query) -> Estimate | None:
    return over_modes(
        run, query, lambda mode: compared(run, query.under(Query(training=(mode,))), error_reduction)
    )
