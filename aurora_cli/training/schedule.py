"""Embedded training of Gaussian mixtures: rounds of growth, each followed by passes of re-estimation."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.errors import some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm, require_gmm
from aurora_cli.models.hmm import HmmSet
from aurora_cli.models.model import OCCUPANCY, Model
from aurora_cli.options import Options
from aurora_cli.search.compiler import Compiler
from aurora_cli.training import update
from aurora_cli.training.contexts import Triphones, WordEdges
from aurora_cli.training.job import Job
from aurora_cli.training.pause import add_pause
from aurora_cli.training.splitting import split_mixtures
from aurora_cli.training.statistics import Moments
from aurora_cli.training.supervision import Supervision
from aurora_cli.types import Array

log = logging.getLogger(__name__)

WHOLE_SEARCH_EVERY = 4  # passes of a round; those in between search near the alignments of the pass before


class Round(Options):
    """Changes to the models, in the order of the fields, then `passes` of re-estimation."""

    word_edges: WordEdges | None = Field(
        None, description="gives heads and tails a copy per neighbouring word"
    )
    triphones: Triphones | None = Field(None, description="puts phones in context, and ties their states")
    gaussians: int | None = Field(None, ge=1, le=4096, description="Gaussians a state, reached by splitting")
    silence_gaussians: int | None = Field(
        None, ge=1, le=4096, description="Gaussians a state of silence; `gaussians` if not given"
    )
    add_pause: Literal["tied", "separate"] | None = Field(
        None, description="adds `sp`: tied to the middle state of silence, or a separate copy of silence"
    )
    passes: int = Field(3, ge=0, le=1000, description="passes of re-estimation")
    viterbi: bool = Field(False, description="counts the best path and best Gaussian only: segmental k-means")
    prior_frames: float = Field(0.0, ge=0, description="each Gaussian counts its old self as so many frames")
    exact: bool = Field(
        False, description="searches all paths in every pass, in double-precision logarithms; slower"
    )


def global_moments(job: Job, data: FeatureSet) -> Moments:
    def work(block: range) -> Moments:
        moments = Moments.zeros(1, data.frames(block[0]).shape[1])
        for frames in map(data.frames, block):
            moments.add(frames, Posteriors.of_labels(np.zeros(len(frames), np.int32)))
        return moments

    return job.accumulate(work)


def flat_gmm(hmms: HmmSet, total: Moments, floor_scale: float) -> Gmm:
    """Every state gets the mean and variance of all the frames."""
    count = 1 + max(max(unit.states) for unit in hmms.units.values())
    means, variances = (np.repeat(part, count, axis=0) for part in (total.means, total.variances))
    return Gmm.single(means, variances, update.variance_floor(total, floor_scale))


def reestimate(
    job: Job, supervision: Supervision, viterbi: bool = False, prior_frames: float = 0.0, exact: bool = False
) -> Model:
    """One pass of Baum-Welch or of segmental k-means."""
    model = supervision.model
    gmm = require_gmm(model.emission, "re-estimation")
    progress, moments = supervision.moments(job, viterbi, exact)
    job.note(
        "segmental k-means" if viterbi else "Baum-Welch",
        log_likelihood=progress.per_frame,
        frames=progress.frames,
    )
    occupancy = update.state_occupancy(gmm, moments)
    trainable = update.trainable_states(model.hmms, progress.transitions, occupancy)
    return replace(
        model,
        hmms=update.update_transitions(model.hmms, progress.transitions),
        emission=update.update_gmm(gmm, moments, trainable, prior_frames),
        extras={**model.extras, OCCUPANCY: occupancy * trainable},
    )


def _grow(job: Job, model: Model, data: FeatureSet, plan: Round, frames_per_gaussian: float) -> Model:
    for contexts in (plan.word_edges, plan.triphones):
        if contexts:
            model = contexts.expand(job, Supervision(model, data))
    gmm = require_gmm(model.emission, "this training method")
    targets = np.full(gmm.num_states, plan.gaussians or 0)
    targets[model.hmms.silence_states] = plan.silence_gaussians or plan.gaussians or 0
    occupancy = model.extras.get(OCCUPANCY, ())
    if frames_per_gaussian and (targets > gmm.sizes).any():
        if len(occupancy) != gmm.num_states:
            labels = [each for each in Supervision(model, data).labels(job) if each is not None]
            occupancy = np.bincount(np.concatenate(labels), minlength=gmm.num_states)
        targets = np.minimum(targets, occupancy // frames_per_gaussian)
    model = replace(model, emission=split_mixtures(gmm, targets))
    return add_pause(model, gmm, plan.add_pause == "tied") if plan.add_pause else model


def _has_mixtures(model: Model) -> bool:
    """Single Gaussians are cheap to score, and mark the first passes, in which alignments move far."""
    gmm = require_gmm(model.emission, "this training method")
    return len(gmm.weights) > gmm.num_states


def _pass(
    job: Job, supervision: Supervision, plan: Round, narrows_next: bool
) -> tuple[Model, list[Array] | None]:
    """The nodes alive go into the checkpoint too, so that shards and restarts search the same ones."""
    model = reestimate(job, supervision, plan.viterbi, plan.prior_frames, plan.exact)
    return model, supervision.alive if narrows_next else None


def run_schedule(
    job: Job, model: Model, schedule: Sequence[Round], frames_per_gaussian: float = 0.0
) -> Model:
    """With `frames_per_gaussian`, a state grows no further than its occupancy allows."""
    data, compiler = job.seen_by(model), Compiler(model.hmms)
    for plan in schedule:
        model = job.step(_grow, job, model, data, plan, frames_per_gaussian)
        if plan.add_pause or plan.word_edges or plan.triphones:
            compiler = Compiler(model.hmms)
        alive = None
        for number in range(1, plan.passes + 1):
            supervision = Supervision(model, data, compiler, was_alive=alive)
            narrows_next = number < plan.passes and number % WHOLE_SEARCH_EVERY != 0 and _has_mixtures(model)
            model, alive = job.step(_pass, job, supervision, plan, narrows_next)
    _report_starved(model)
    return model


def _report_starved(model: Model) -> None:
    gmm, occupancy = require_gmm(model.emission, "this training method"), model.extras.get(OCCUPANCY, ())
    if len(occupancy) != gmm.num_states:
        return
    names = model.hmms.state_names()
    if starved := [
        names[state] for state in np.flatnonzero(occupancy < gmm.sizes).tolist() if state in names
    ]:
        # A context-free unit that only stands behind well-seen contexts is expected to have no data.
        level = logging.INFO if model.hmms.has_contexts else logging.WARNING
        log.log(
            level,
            "%d starved states, with too few examples or frames, were kept: %s",
            len(starved),
            some(starved),
        )
