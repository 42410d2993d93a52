"""Points of word accuracy above `against`."""

from operator import sub

from aurora_cli.report.queries import compared
from aurora_cli.report.results import Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate


def measure(run: Run, query: Query) -> Estimate | None:
    return compared(run, query, sub)
