"""The mean rise in separation over `against`, on the test utterances that `against` gets right, or wrong."""

import numpy as np

from aurora_cli.report.queries import analyses_of
from aurora_cli.report.results import Analysis, Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate, ratio, resampled_sums


def _separations(analysis: Analysis, ids: list[str]) -> np.ndarray:
    """NaN for an utterance that has no competitor or does not align."""
    found = {row["id"]: row.get("separation") for row in analysis.rows}
    return np.array([found.get(name) for name in ids], float)


def measure(run: Run, query: Query) -> Estimate | None:
    cells = run.experiments[query.part].cells.get(query.against, {})
    after, before = analyses_of(run, query), analyses_of(run, query, query.against)
    if not after or not before or any(analysis.condition not in cells for analysis in before):
        return None
    sums = []
    for new, old in zip(after, before, strict=True):
        scores = cells[old.condition].scores
        rise = _separations(new, scores.ids) - _separations(old, scores.ids)
        chosen = ~np.isnan(rise)
        if query.utterances != "all":
            chosen &= (scores.errors() > 0) == (query.utterances == "wrong")
        sums.append(resampled_sums(scores.origins, np.array([np.where(chosen, rise, 0), chosen])))
    return ratio(*np.sum(sums, axis=0))
