"""Word accuracy in percent."""

from aurora_cli.report.queries import accuracy_of
from aurora_cli.report.results import Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate


def measure(run: Run, query: Query) -> Estimate | None:
    return accuracy_of(run, query)
