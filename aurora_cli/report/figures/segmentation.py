"""HMM2's segmentation in time and frequency over its features: one utterance, and a panel per row."""

from typing import TYPE_CHECKING, Any

import numpy as np

from aurora_cli.report.document import visible
from aurora_cli.report.plots import panels
from aurora_cli.report.queries import analyses_of
from aurora_cli.report.results import Run
from aurora_cli.report.section import Item, Query

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONGEST = 150  # frames shown, so that single states can be told apart
COLOURS = ("#d62728", "#1f77b4", "#2ca02c")


def _segmented(run: Run, query: Query) -> list[dict[str, Any]]:
    return [row for analysis in analyses_of(run, query)[:1] for row in analysis.rows if row.get("boundaries")]


def draw(figure: "Figure", run: Run, item: Item) -> None:
    found = [_segmented(run, queries[0]) for queries in item.grid()]
    # Ids may differ between conditions, but the order of the utterances does not.
    shown = [rows[0] if rows else None for rows in found]
    for axes, (title, _), row in zip(
        panels(figure, len(found), height=2.4), item.row_lines(), shown, strict=True
    ):
        axes.set(title=visible(" ".join(title)), xlabel="Frame", ylabel="FF2 coefficient")
        axes.grid(False)
        if row is None:
            continue
        values, states, boundaries = (
            np.array(row[key][:LONGEST]) for key in ("values", "states", "boundaries")
        )
        frames, bands = values.shape
        # Coefficient k, from 1, is centred on k; a boundary is the index, from 0, of the one above it.
        extent = (0, frames, 0.5, bands + 0.5)
        axes.imshow(
            values.T, cmap="Greys", origin="lower", aspect="auto", extent=extent, interpolation="nearest"
        )
        axes.vlines(np.flatnonzero(np.diff(states)) + 1, *extent[2:], color="#ff9f1c", linewidth=0.7)
        for k, track in enumerate(boundaries.T):
            axes.stairs(track + 0.5, baseline=None, color=COLOURS[k % len(COLOURS)], linewidth=1.3)
