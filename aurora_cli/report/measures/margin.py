"""The margin that soft-margin estimation ended with."""

import numpy as np

from aurora_cli.report.results import Run, read_if_present
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import RESAMPLINGS, Estimate
from aurora_cli.scoring.spread import luck


def measure(run: Run, query: Query) -> Estimate | None:
    """The mean over the trainings. It has no sampling error, so one training gives it no interval."""
    experiment, mode = run.experiments[query.part], query.training[0]
    system = query.system_in(mode)
    histories = [read_if_present(folder / "history.json") for folder in experiment.trainings(system, mode)]
    ends = [[row["margin"] for row in history or () if "margin" in row] for history in histories]
    if not ends or not all(ends):
        return None
    margins = np.array([each[-1] for each in ends], float)
    cells = [cell for key, cell in experiment.cells.get(system, {}).items() if key.training == mode]
    if len(margins) == 1 or not cells:
        return np.append(margins.mean(), np.full(RESAMPLINGS, np.nan))
    return margins.mean() + luck(margins, cells[0].lineage) / np.sqrt(len(margins))
