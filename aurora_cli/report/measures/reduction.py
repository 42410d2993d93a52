"""Percent fewer errors than `against`, taken on the averages."""

from aurora_cli.report.queries import compared
from aurora_cli.report.results import Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate, error_reduction


def measure(run: Run, query: Query) -> Estimate | None:
    return compared(run, query, error_reduction)
