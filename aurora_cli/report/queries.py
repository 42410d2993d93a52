"""Answering a paper's queries from a run."""

from collections.abc import Callable

import numpy as np

from aurora_cli.plugins import Registry
from aurora_cli.report import averages
from aurora_cli.report.results import Analysis, Experiment, Run
from aurora_cli.report.section import Query
from aurora_cli.scoring.bootstrap import Estimate

MEASURES: Registry[Callable[[Run, Query], Estimate | None]] = Registry(
    "measure", "aurora_cli.report.measures", "measure", "aurora_cli.measures"
)


def answer(run: Run, query: Query) -> Estimate | None:
    """None where the run lacks the results."""
    return MEASURES.load(query.measure)(run, query) if query.part in run.experiments else None


def _where(experiment: Experiment, query: Query, mode: str) -> averages.Where:
    # Only Aurora 3 has languages; a stand-in's results stand beside each of them.
    noises = (query.language,) if query.language and experiment.corpus.kind == "aurora3" else query.noise
    return averages.Where([mode], query.set, noises, query.snr, query.speakers)


def over_modes(run: Run, query: Query, figure: Callable[[str], Estimate | None]) -> Estimate | None:
    """The weighted mean of a figure over the query's training modes."""
    figures = [value for mode in query.training if (value := figure(mode)) is not None]
    if len(figures) < len(query.training):
        return None
    shares = [averages.mode_weight(run.experiments[query.part].corpus.task, mode) for mode in query.training]
    return np.average(figures, axis=0, weights=shares)


def accuracy_of(run: Run, query: Query, system: str = "") -> Estimate | None:
    """Of the query's own system unless another is given."""
    experiment = run.experiments[query.part]

    def in_mode(mode: str) -> Estimate | None:
        return averages.accuracy(experiment, system or query.system_in(mode), _where(experiment, query, mode))

    return over_modes(run, query, in_mode)


def compared(run: Run, query: Query, how: Callable[[Estimate, Estimate], Estimate]) -> Estimate | None:
    """`how` of the accuracies of `system` and `against`."""
    ours, theirs = accuracy_of(run, query), accuracy_of(run, query, query.against)
    return None if ours is None or theirs is None or not query.against else how(ours, theirs)


def analyses_of(run: Run, query: Query, system: str = "") -> list[Analysis]:
    """The analyses in the query's first training mode and in its conditions; none if one is lacking."""
    if query.part not in run.experiments:
        return []
    experiment, mode = run.experiments[query.part], query.training[0]
    wanted = query.analysis, system or query.system_in(mode), query.data, mode
    found = {
        a.condition: a
        for a in experiment.analyses
        if (a.name, a.system, a.data, a.condition.training) == wanted
    }
    if query.data == "train":
        return list(found.values())
    conditions = averages.weights(experiment, _where(experiment, query, mode))
    return [found[condition] for condition in conditions] if conditions.keys() <= found.keys() else []
