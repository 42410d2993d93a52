"""Word error rate in percent."""

from aurora_cli.report.queries import accuracy_of
from aurora_cli.report.results import Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate


def measure(run: Run, query: Query) -> Estimate | None:
    accuracy = accuracy_of(run, query)
    return None if accuracy is None else 100 - accuracy
