"""The mean rise in separation over `against`, on the test utterances that `against` gets right, or wrong."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aurora_cli.report.queries import analyses_of
from aurora_cli.report.results import Analysis, Condition, Run
from aurora_cli.report.section import Query
from aurora_cli.report.uncertainty import Cells, nearest
from aurora_cli.scoring.bootstrap import Estimate, ratio, resampled_sums
from aurora_cli.scoring.spread import luck
from aurora_cli.types import Array


def _separations(analysis: Analysis, ids: list[str]) -> np.ndarray:
    """NaN for an utterance that has no competitor or does not align."""
    found = {row["id"]: row.get("separation") for row in analysis.rows}
    return np.array([found.get(name) for name in ids], float)


def _rises(new: Analysis, old: Analysis, ids: list[str], errors: Array, utterances: str) -> Array:
    """(2, utterances): the rise of each one that counts, and whether it counts."""
    rise = _separations(new, ids) - _separations(old, ids)
    chosen = ~np.isnan(rise)
    if utterances != "all":
        chosen &= (errors > 0) == (utterances == "wrong")
    return np.array([np.where(chosen, rise, 0), chosen])


def _luck(run: Run, query: Query, cells: Cells, wanted: Sequence[Condition]) -> Estimate | float:
    """From the figure that each training gives on the cells that all of them decoded."""
    mode = query.training[0]
    after, before = (
        {
            each.condition: [replace(each, folder=folder) for folder in each.repeats]
            for each in run.experiments[query.part].analyses
            if (each.name, each.system, each.condition.training) == (query.analysis, system, mode)
        }
        for system in (query.system_in(mode), query.against)
    )
    probed = [
        key
        for key, cell in cells.items()
        if 0 < len(cell.repeats) == len(after.get(key, ())) == len(before.get(key, ()))
    ]
    if not probed:
        return 0.0
    sums = [
        [
            _rises(new, old, cells[key].scores.ids, errors, query.utterances).sum(axis=1)
            for new, old, errors in zip(after[key], before[key], cells[key].repeat_errors, strict=True)
        ]
        for key in nearest(probed, wanted)
    ]
    figures = ratio(*np.sum(sums, axis=0).T)
    if np.isnan(figures).any():  # a training has no such utterance there
        return 0.0
    # Where all trainings decode every cell, the figure is the first one's.
    held = np.bincount([cells[key].repeat or 0 for key in wanted]) / len(wanted)
    return np.linalg.norm(held) * luck(figures, cells[wanted[0]].lineage)


def measure(run: Run, query: Query) -> Estimate | None:
    cells = run.experiments[query.part].cells.get(query.against, {})
    after, before = analyses_of(run, query), analyses_of(run, query, query.against)
    if not after or not before or any(analysis.condition not in cells for analysis in before):
        return None
    sums = []
    for new, old in zip(after, before, strict=True):
        scores = cells[old.condition].scores
        rises = _rises(new, old, scores.ids, scores.errors(), query.utterances)
        sums.append(resampled_sums(scores.origins, rises))
    return ratio(*np.sum(sums, axis=0)) + _luck(run, query, cells, [old.condition for old in before])
