"""The margin that soft-margin estimation ended with."""

import numpy as np

from aurora_cli.report.results import Run, read_if_present
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate


def measure(run: Run, query: Query) -> Estimate | None:
    mode = query.training[0]
    folder = run.experiments[query.part].models.get((query.system_in(mode), mode))
    history = read_if_present(folder / "history.json") if folder else None
    margin = history[-1].get("margin") if history else None
    return None if margin is None else np.array([float(margin)])
