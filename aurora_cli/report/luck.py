"""The table of how much each system's result moves when it is trained again."""

import numpy as np

from aurora_cli.report.averages import Where, weights
from aurora_cli.report.columns import Column, Entry, Row, column, point, readable
from aurora_cli.report.document import Table, number
from aurora_cli.report.results import Experiment
from aurora_cli.report.uncertainty import by_repeat, parts


def luck_table(experiment: Experiment) -> Table | None:
    rows: list[Row] = []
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
            least, most = point(each.min()), point(each.max())
            span = Entry(f"{least.shown} to {most.shown}", [*least.exact, *most.exact])
            spread: Row = [point(each.mean()), number(each.std(ddof=1)), span]
            rows.append([mode, experiment.label(system), str(len(each)), str(count), *spread])
    if not rows:
        return None
    columns = [column(name) for name in ("Training", "System", "Repeats", "Cells", "Mean", "Deviation")]
    columns.append(Column(("Range",), [("Least",), ("Most",)]))
    note = (
        "Word accuracy (%) of each training, on those cells of the overall figure that all of them decoded."
    )
    return readable(f"{experiment.name}-luck", "Training luck", columns, rows, 2, [note], rules)
