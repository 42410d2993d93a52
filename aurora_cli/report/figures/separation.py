"""Histograms of the separation measure: a panel per row, and a curve per column."""

from typing import TYPE_CHECKING

import numpy as np

from aurora_cli.report.document import visible
from aurora_cli.report.plots import legend, line_style, panels
from aurora_cli.report.queries import analyses_of
from aurora_cli.report.results import Run
from aurora_cli.report.section import Item, Query

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TAILS = 0.2  # percent of the utterances left off each end of the axis


def separations(run: Run, query: Query) -> list[float]:
    """Each utterance once, though sets A and B may share their clean speech."""
    rows = (row for analysis in analyses_of(run, query) for row in analysis.rows)
    return [row["separation"] for row in rows if row.get("separation") is not None]


def draw(figure: "Figure", run: Run, item: Item) -> None:
    handles = {}
    grid = item.grid()
    for axes, (title, _), queries in zip(panels(figure, len(grid)), item.row_lines(), grid, strict=True):
        axes.set(title=visible(" ".join(title)), xlabel="Separation", ylabel="Density")
        curves = [separations(run, query) for query in queries]
        if not any(curves):
            continue
        low, high = np.percentile(np.concatenate(curves), [TAILS, 100 - TAILS])
        bins = int(np.clip(np.sqrt(min(len(curve) for curve in curves if curve)), 10, 40))
        for k, ((label, _), values) in enumerate(zip(item.column_lines(), curves, strict=True)):
            if values:
                counts, edges = np.histogram(values, bins, (low, high))
                centres, density = (edges[1:] + edges[:-1]) / 2, counts / np.diff(edges) / len(values)
                (handles[" ".join(label)],) = axes.plot(centres, density, **line_style(k))
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set_ylim(bottom=0)
    legend(figure, handles)
