"""Noise-adaptive training: a pseudo-clean model that VTS fits to noisy data."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from aurora_cli.adaptation.taylor import Environment, compensator, visits
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Model
from aurora_cli.search.compiler import Compiler
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.statistics import Progress, Statistics
from aurora_cli.training.update import update_transitions
from aurora_cli.types import Array

LARGEST_RATIO = 2.0


@dataclass
class CleanStatistics(Statistics):
    """Per Gaussian and block: the normal equations of the clean mean, and both sides of the variance's fixed point."""

    progress: Progress
    environments: list[Environment | None]  # re-estimated, in the order of the utterances
    counts: Array  # (gaussians,)
    normal: Array  # (gaussians, blocks, statics, statics)
    gradient: Array  # (gaussians, blocks, statics)
    seen: Array
    expected: Array


class NoiseAdaptive(Trainer):
    """Each pass updates every utterance's environment and the model. Decode with `adapt --config vts`."""

    method: str = "noise-adaptive"
    passes: int = Field(4, ge=1, le=1000, description="over the training set")
    phase: float = Field(2.5, ge=0, description="the phase factor of the mismatch function, as in adaptation")
    edge_frames: int = Field(
        20, ge=1, description="frames at each end that give the first guess of the noise"
    )
    channel_prior: float = Field(10.0, ge=0, description="clean frames that show no channel, as its prior")
    prior_frames: float = Field(2.0, gt=0, description="frames that hold a Gaussian where noise hides it")

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        compiler = Compiler(model.hmms)
        environments: list[Environment | None] = [None] * len(job.features)
        for _ in range(self.passes):
            model, environments = job.step(self._pass, job, model, compiler, environments)
        return model

    def _pass(
        self, job: Job, model: Model, compiler: Compiler, environments: list[Environment | None]
    ) -> tuple[Model, list[Environment | None]]:
        taylor, gmm = compensator(model, self.phase), require_gmm(model.emission, self.method)
        statics = taylor.statics
        shape = len(gmm.weights), gmm.dim // statics, statics

        def work(block: range) -> CleanStatistics:
            progress = Progress(np.zeros(len(model.hmms.log_transitions)))
            zeros = [np.zeros(each) for each in (shape[:1], (*shape, statics), shape, shape, shape)]
            sums = CleanStatistics(progress, [], *zeros)
            for index in block:
                frames, graph = (
                    job.features.frames(index),
                    compiler.transcript(job.features.utterances[index].words),
                )
                environment = environments[index] or (
                    taylor.from_edges(frames, self.edge_frames) if len(frames) else None
                )
                noisy = taylor.noisy_emission(environment) if environment else gmm
                occupancy = graph.occupancy(graph.weights(model.hmms), noisy.scores(frames, graph.states))
                progress.add(index, len(frames), graph, occupancy)
                if environment and occupancy:
                    gaussians, moments = visited = visits(frames, noisy.split(frames, occupancy.states, 0.01))
                    environment = taylor.reestimate(environment, visited, self.channel_prior)
                    equations = sums.normal, sums.gradient, sums.seen, sums.expected
                    taylor.expander.add_clean_equations(environment.arrays, *visited, *equations)
                    sums.counts[gaussians] += moments[0]
                sums.environments.append(environment)
            return sums

        total = job.accumulate(work)
        job.skip(total.progress.skipped)
        job.note(self.method, log_likelihood=total.progress.per_frame)
        hmms = update_transitions(model.hmms, total.progress.transitions)
        return replace(model, hmms=hmms, emission=self._updated(gmm, total)), total.environments

    def _updated(self, gmm: Gmm, total: CleanStatistics) -> Gmm:
        prior = self.prior_frames / gmm.variances.reshape(total.gradient.shape)
        normal = (
            total.normal
            + np.tril(total.normal, -1).swapaxes(2, 3)
            + prior[..., None] * np.eye(prior.shape[-1])
        )
        steps = np.linalg.solve(normal, total.gradient[..., None])[..., 0]
        # The part of the squared residuals that the new means explain is not variance.
        seen = np.maximum(total.seen - steps**2 * total.expected**2 / (total.counts[:, None, None] + 1), 0)
        ratios = np.clip((seen + prior) / (total.expected + prior), 1 / LARGEST_RATIO, LARGEST_RATIO)
        counts = total.counts + gmm.weights
        return replace(
            gmm,
            means=gmm.means + steps.reshape(gmm.means.shape),
            variances=np.maximum(gmm.variances * ratios.reshape(gmm.means.shape), gmm.variance_floor),
            weights=counts / np.add.reduceat(counts, gmm.offsets[:-1])[gmm.owners],
        )


METHOD = NoiseAdaptive
