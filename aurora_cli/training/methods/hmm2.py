"""HMM2 by EM on both levels, starting from a trained model's HMMs and posteriors."""

from dataclasses import replace
from typing import Literal

from pydantic import Field, PositiveInt

from aurora_cli.models.hmm2 import BLOCKS, positions_of, require_hmm2
from aurora_cli.models.model import Model
from aurora_cli.search.compiler import Compiler
from aurora_cli.training import secondary
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.statistics import Moments
from aurora_cli.training.supervision import Supervision
from aurora_cli.training.update import update_transitions, variance_floor


class Hmm2Training(Trainer):
    method: str = "hmm2"
    looped_states: int = Field(4, ge=1, le=100, description="Secondary states, besides the energy's")
    start: Literal["even", "fitted"] = Field(
        "fitted",
        description="The secondary states' first shares of the spectrum: equal, or the best fit in each state",
    )
    gaussians: list[PositiveInt] = Field(
        [1, 2, 4], min_length=1, description="Gaussians in a secondary state, in turn"
    )
    passes: int = Field(2, ge=1, le=1000, description="Passes of EM at each size")
    variance_floor: float = Field(0.01, gt=0, description="The least variance, times that of all vectors")
    index_floor: float = Field(
        0.1,
        gt=0,
        description="The index's least variance, in squared bands; a higher one frees the boundaries",
    )

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        data, compiler = job.seen_by(model), Compiler(model.hmms)
        model = job.step(self._start, job, Supervision(model, data, compiler))
        for size in self.gaussians:
            model = replace(
                model, emission=secondary.grow_hmm2(require_hmm2(model.emission, self.method), size)
            )
            for _ in range(self.passes):
                model = job.step(self._reestimate, job, Supervision(model, data, compiler))
        return model

    def _start(self, job: Job, supervision: Supervision) -> Model:
        levels = self.looped_states + 1
        sample = supervision.data.frames(0)
        split = secondary.even_split(positions_of(sample, levels), levels)
        _, whole = supervision.gather(
            job,
            lambda: Moments.zeros(supervision.model.emission.num_states, sample.shape[1]),
            lambda moments, aligned: moments.add(aligned.frames, aligned.states),
        )
        vectors = secondary.by_position(whole)
        moments = secondary.by_level(vectors, split, levels)
        if self.start == "fitted":
            floor = variance_floor(moments, self.variance_floor)[:BLOCKS]
            moments = secondary.by_level(vectors, secondary.likeliest_split(vectors, levels, floor), levels)
        return replace(
            supervision.model,
            emission=secondary.first_hmm2(moments, levels, self.variance_floor, self.index_floor),
            extras={},
        )

    def _reestimate(self, job: Job, supervision: Supervision) -> Model:
        model = supervision.model
        hmm2 = require_hmm2(model.emission, self.method)
        progress, moments = supervision.gather(
            job,
            lambda: Moments.zeros(*hmm2.gmm.means.shape),
            lambda moments, aligned: secondary.add_expected(moments, aligned.frames, aligned.states, hmm2),
        )
        job.note("HMM2", log_likelihood=progress.per_frame)
        hmms = update_transitions(model.hmms, progress.transitions)
        return replace(model, hmms=hmms, emission=secondary.update_hmm2(hmm2, moments))


METHOD = Hmm2Training
