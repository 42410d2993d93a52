"""Generalised probabilistic descent on Gaussian mixtures, for any loss of the transcript and its competitors."""

import logging
from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.model import Model
from aurora_cli.parallel import ordered_map
from aurora_cli.search.competition import Contest, contest
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Array, Frames

log = logging.getLogger(__name__)

LARGEST_STEP = 0.1  # per update, in standard deviations and in logs: one outlier must not wreck a Gaussian
NEGLIGIBLE = 1e-7


class Loss(NamedTuple):
    value: float
    slopes: Posteriors  # minus the derivative by the log score of (frame, state)
    margin_slope: float = 0.0  # the derivative by the margin


class Direction(NamedTuple):
    """Minus the gradient by mean / sd, by log sd, and by the logits of the weights."""

    means: Array
    deviations: Array
    logits: Array


def descent_direction(gmm: Gmm, moments: Moments, rows: Array) -> Direction:
    """From moments weighted by `Loss.slopes`. Means and deviations are for the Gaussians `rows` only."""
    counts, means, variances = moments.counts[rows, None], gmm.means[rows], gmm.variances[rows]
    first = moments.sums[rows] - counts * means
    second = moments.squares[rows] - means * (moments.sums[rows] + first)
    totals = np.add.reduceat(moments.counts, gmm.offsets[:-1])[gmm.owners]
    return Direction(
        first / np.sqrt(variances), second / variances - counts, moments.counts - gmm.weights * totals
    )


def along_paths(weighted: list[tuple[Array, Array, float]]) -> Posteriors:
    """From (times, states, weight) of each path."""
    times, states, weights = zip(*weighted, strict=True)
    repeated = np.repeat(weights, [len(each) for each in times])
    return Posteriors(np.concatenate(times).astype(np.int32), np.concatenate(states), repeated)


class Gpd(Trainer):
    """Steps are per utterance, summed over a batch, and shrink linearly to zero over the epochs."""

    shardable = False
    epochs: int = Field(6, ge=1, le=10_000, description="passes over the training set")
    batch: int = Field(16, ge=1, description="utterances per update")
    step: float = Field(
        gt=0, description="the first step of the means, per utterance, in standard deviations"
    )
    deviation_step: float = Field(
        0.1, ge=0, description="the step of the log standard deviations, relative to `step`"
    )
    weight_step: float = Field(1.0, ge=0, description="the step of the weights' logits, relative to `step`")
    penalty: float = Field(
        0.0, description="the insertion penalty under which competitors are found, in natural logs"
    )
    seed: int = Field(0, description="of the order of the utterances")

    @abstractmethod
    def loss(self, found: Contest, margin: float) -> Loss: ...

    def competitor_count(self) -> int:
        return 1

    def first_margin(self) -> float:
        return 0.0

    def next_margin(self, margin: float, slope: float, decay: float) -> float:
        return margin

    def train(self, job: Job) -> Model:
        model = job.initial(self.method)
        data, decoder = job.seen_by(model), Decoder(model, Search(penalty=self.penalty))
        gmm, margin = require_gmm(model.emission, self.method), self.first_margin()
        for epoch in range(self.epochs):
            gmm, margin = job.step(self.epoch, job, decoder, data, gmm, margin, epoch)
        return replace(model, emission=gmm)

    def epoch(
        self, job: Job, decoder: Decoder, data: FeatureSet, gmm: Gmm, margin: float, epoch: int
    ) -> tuple[Gmm, float]:
        order = data.shuffled_indices(self.seed, str(epoch))
        losses, wrong, skipped = [], 0, []

        def judge(index: int) -> tuple[Frames, Loss, bool] | None:
            frames = data.frames(index)
            found = contest(
                decoder,
                data.utterances[index].words,
                decoder.loop_scores((gmm, frames)),
                self.competitor_count(),
            )
            if found is None:
                return None
            loss = self.loss(found, margin)
            gaussians = gmm.split(frames, loss.slopes, NEGLIGIBLE)
            return frames, loss._replace(slopes=gaussians), found.competitors[0].score > found.correct.score

        for start in range(0, len(order), self.batch):
            batch, moments, margin_slopes = (
                order[start : start + self.batch],
                Moments.zeros(*gmm.means.shape),
                [],
            )
            for index, result in zip(batch, ordered_map(judge, batch, job.jobs), strict=True):
                if result is None:
                    skipped.append(index)
                    continue
                frames, loss, lost = result
                moments.add(frames, loss.slopes)
                losses.append(loss.value)
                margin_slopes.append(loss.margin_slope)
                wrong += lost
            decay = 1 - (epoch + start / len(order)) / self.epochs
            gmm = self.descend(gmm, moments, self.step * decay)
            if margin_slopes:
                margin = self.next_margin(margin, float(np.mean(margin_slopes)), decay)
        self._report_skipped(job, sorted(skipped))
        if not losses:
            raise AuroraError(
                f"{self.method}: no utterance has both a path for its transcript and a competitor"
            )
        job.note(
            self.method, loss=float(np.mean(losses)), wrong=wrong, **({"margin": margin} if margin else {})
        )
        return gmm, margin

    def _report_skipped(self, job: Job, skipped: list[int]) -> None:
        """An utterance without words has no contest to enter, which `most_skipped` does not hold against the set."""
        utterances = job.features.utterances
        job.skip([index for index in skipped if utterances[index].words])
        if wordless := sorted({utterances[index].id for index in skipped} - job.skipped):
            log.warning("skipped, as they have no words: %s", some(wordless))
            job.skipped.update(wordless)

    def descend(self, gmm: Gmm, moments: Moments, step: float) -> Gmm:
        rows = np.flatnonzero(moments.squares[:, 0] + moments.sums[:, -1])  # the signed counts may cancel
        direction = descent_direction(gmm, moments, rows)
        shifts, stretches, logits = (
            np.clip(step * relative * part, -LARGEST_STEP, LARGEST_STEP)
            for relative, part in zip((1, self.deviation_step, self.weight_step), direction, strict=True)
        )
        means, variances, weights = gmm.means.copy(), gmm.variances.copy(), gmm.weights * np.exp(logits)
        means[rows] += shifts * np.sqrt(variances[rows])
        variances[rows] = np.maximum(variances[rows] * np.exp(2 * stretches), gmm.variance_floor)
        weights /= np.add.reduceat(weights, gmm.offsets[:-1])[gmm.owners]
        return replace(gmm, means=means, variances=variances, weights=weights)


def sigmoid(x: float) -> float:
    return 0.5 + 0.5 * float(np.tanh(x / 2))
