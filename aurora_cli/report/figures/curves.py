"""A line per column across the rows, with 95% intervals; beside it the published lines, if given."""

from typing import TYPE_CHECKING

import numpy as np

from aurora_cli.report.document import visible
from aurora_cli.report.plots import legend, panels, point_style
from aurora_cli.report.queries import answer
from aurora_cli.report.results import Run
from aurora_cli.report.section import Item
from aurora_cli.scoring.bootstrap import interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AXIS = {"accuracy": "Word accuracy (%)", "error": "Word error rate (%)"}


def draw(figure: "Figure", run: Run, item: Item) -> None:
    ours, *published = panels(figure, 2 if item.published else 1, sharey=True)
    grid, handles = item.grid(), {}
    places = range(len(grid))
    for k, (label, _) in enumerate(item.column_lines()):
        estimates = (answer(run, row[k]) for row in grid)
        points, low, high = np.array(
            [[np.nan] * 3 if e is None else [e[0], *interval(e)] for e in estimates]
        ).T
        bars = np.maximum([points - low, high - points], 0)
        handles[" ".join(label)] = ours.errorbar(places, points, bars, capsize=2, **point_style(k))
        for axes in published:
            axes.plot([float(row[k] or "nan") for row in item.printed()], **point_style(k))
            axes.set_title("Published")
    for axes in (ours, *published):
        axes.set_xticks(places, [visible(" ".join(label)) for label, _ in item.row_lines()])
        axes.set_xlabel(visible(" ".join(item.corner)))
    first = next(query for query in item.queries() if query.part in run.experiments)
    title = visible(f"Ours, on {run.experiments[first.part].corpus.title}")
    ours.set(title=title, ylabel=AXIS.get(first.measure, first.measure))
    legend(figure, handles)
