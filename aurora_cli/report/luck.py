"""The table of how much each system's result moves when it is trained again."""

import numpy as np

from aurora_cli.report.averages import Where, weights
from aurora_cli.report.document import Table, number
from aurora_cli.report.results import Experiment
from aurora_cli.report.uncertainty import by_repeat, parts


def luck_table(experiment: Experiment) -> Table | None:
    rows: list[list[str]] = []
    rules = []
    for mode in experiment.modes:
        repeated = [system for system in experiment.cells if experiment.repeats(system, mode) > 1]
        rules += [len(rows)] if rows and repeated else []
        for system in repeated:
            cells, shares = experiment.cells[system], weights(experiment.shared_by(system), Where([mode]))
            # Each language of Aurora 3 has models of its own.
            lineages = list(parts(shares, [cells[key].lineage for key in shares]))
            found = [figures for part in lineages if (figures := by_repeat(cells, part)) is not None]
            if len(found) < len(lineages):
                continue
            each = np.average(found, axis=0, weights=[sum(part.values()) for part in lineages])
            count = sum(bool(cells[key].repeats) for key in shares)
            spread = [each.mean(), each.std(ddof=1), each.min(), each.max()]
            rows.append([mode, experiment.label(system), str(len(each)), str(count), *map(number, spread)])
    if not rows:
        return None
    columns = [
        (name,) for name in ("Training", "System", "Repeats", "Cells", "Mean", "Deviation", "Least", "Most")
    ]
    note = (
        "Word accuracy (%) of each training, on those cells of the overall figure that all of them decoded."
    )
    return Table(f"{experiment.name}-luck", "Training luck", columns, rows, 2, [note], rules)
