"""Whole-word models with as many states as their words' durations call for."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli import limits
from aurora_cli.errors import AuroraError, some
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.hmm import Unit, left_to_right
from aurora_cli.models.model import Model
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.schedule import Round, run_schedule
from aurora_cli.training.supervision import Supervision

log = logging.getLogger(__name__)

SHORTEST = 2  # percent of a word's examples that may be too short for its states
LEAST_STAY = 0.3  # a start from which re-estimation can still lengthen a state


def resized(model: Model, sizes: Mapping[str, int]) -> Model:
    """Each of these units' states are repeated or dropped evenly, and it lasts as long as before."""
    hmms, gmm = model.hmms, require_gmm(model.emission, "resize")
    transitions, units = list(hmms.transitions), {}
    places: dict[tuple[int, str, int], int] = {}  # by old state, and for a resized unit its name and position
    for name, unit in hmms.units.items():
        keys = [(state, "", 0) for state in unit.states]
        if name in sizes:
            old = ((np.arange(sizes[name]) + 0.5) * len(unit.states) / sizes[name]).astype(int)
            keys = [(unit.states[index], name, position) for position, index in enumerate(old)]
            frames = 1 / (1 - np.diag(transitions[unit.topology])[1:-1][old])
            stays = np.maximum(1 - sizes[name] / len(unit.states) / frames, LEAST_STAY)
            transitions[unit.topology] = left_to_right(stays.tolist())
        units[name] = Unit([places.setdefault(key, len(places)) for key in keys], unit.topology)
    emission = gmm.select([state for state, _, _ in places])
    return replace(
        model, hmms=replace(hmms, units=units, transitions=transitions), emission=emission, extras={}
    )


def _sizes_in(model: Model, words: Sequence[str]) -> dict[str, int]:
    if lacking := [word for word in words if word not in model.hmms.units]:
        raise AuroraError(f"--with like has no whole-word model of {some(lacking)}")
    return {word: len(model.hmms.units[word].states) for word in words}


class Resize(Trainer):
    """Starts from `--init`. With `--with like=MODEL`, the words get that model's numbers of states instead."""

    inputs = ("like",)
    shardable = False
    method: str = "resize"
    frames_per_state: float = Field(2.0, ge=1, description="a word's median duration, over its states")
    schedule: list[Round] = Field([Round(passes=6)], description="rounds of re-estimation afterwards")

    def train(self, job: Job) -> Model:
        model, like = job.initial(self.method), job.input("like", Model)
        hmms, words = model.hmms, list(model.hmms.lexicon)
        whole = all([list(each) for each in hmms.lexicon[word]] == [[word]] for word in words)
        if not whole or len({unit.topology for unit in hmms.units.values()}) < len(hmms.units):
            raise AuroraError("resize needs whole-word models, each with transitions of its own")
        sizes = _sizes_in(like, words) if like else self._by_duration(job, model)
        log.info("states: %s", ", ".join(f"{word} {size}" for word, size in sizes.items()))
        return run_schedule(job, resized(model, sizes), self.schedule)

    def _by_duration(self, job: Job, model: Model) -> dict[str, int]:
        durations = defaultdict(list)
        for path in Supervision(model, job.seen_by(model)).best_paths(job):
            for word, start, end, _ in path.segments if path else ():
                durations[word].append(end - start)
        sizes = {}
        for word in filter(durations.get, model.hmms.lexicon):
            shortest, median = np.percentile(durations[word], [SHORTEST, 50])
            sizes[word] = max(1, round(min(median / self.frames_per_state, shortest, limits.UNIT_STATES)))
        return sizes


METHOD = Resize
