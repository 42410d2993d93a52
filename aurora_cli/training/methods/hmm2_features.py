"""A second-pass model on HMM2's segmentations."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.hmm2 import BLOCKS, Hmm2, require_hmm2
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.transforms import Deltas
from aurora_cli.search.hmm2_features import DecodedBoundaries, SharedBoundaries
from aurora_cli.training import secondary
from aurora_cli.training.alignment import ALIGNER_INPUTS, source_alignment
from aurora_cli.training.job import Job
from aurora_cli.training.methods.baum_welch import BaumWelch
from aurora_cli.training.statistics import Moments
from aurora_cli.types import Frames

SHARED_PASSES = 3


class Hmm2Features(BaumWelch):
    """`--init` is an HMM2. With `shared`, it may be any model: one secondary HMM is trained on all frames."""

    inputs = ALIGNER_INPUTS
    method: str = "hmm2-features"
    shared: bool = Field(
        False, description="One secondary HMM for all states, with no first pass or time index"
    )
    looped_states: int = Field(4, ge=2, le=100, description="States of the shared HMM, besides the energy's")
    shared_gaussians: int = Field(2, ge=1, le=4096, description="Gaussians in a state of the shared HMM")
    index_floor: float = Field(
        4.0, gt=0, description="The shared HMM's least index variance, in squared bands"
    )
    penalty: float = Field(0.0, description="The first pass's log weight for each word")
    time_index: Literal["state", "word"] = Field(
        "state", description="The decoded segment within which the time index runs from 0 to 1"
    )
    deltas: bool = Field(False, description="Adds the features' deltas and accelerations")
    initial_gaussians: int = Field(4, ge=1, le=4096, description="Gaussians a state before the schedule")

    def start(self, job: Job) -> Model:
        source, labels = source_alignment(job, self.method)
        transforms: list[Transform]
        if self.shared:
            transforms = [*source.transforms, SharedBoundaries(self._shared_hmm(job, job.seen_by(source)))]
        else:
            require_hmm2(source.emission, self.method)
            transforms = [DecodedBoundaries(source, self.penalty, self.time_index)]
        return self.fitted(
            job, source.hmms, [*transforms, *[Deltas()] * self.deltas], labels, self.initial_gaussians
        )

    def _shared_hmm(self, job: Job, data: FeatureSet) -> Hmm2:
        def gather(classes: int, add: Callable[[Moments, Frames, Posteriors], None]) -> Moments:
            def work(block: range) -> Moments:
                moments = Moments.zeros(classes, BLOCKS + 1)
                for frames in map(data.frames, block):
                    sample = frames[::4]  # a handful of parameters needs no more
                    add(moments, sample, Posteriors.of_labels(np.zeros(len(sample), np.int32)))
                return moments

            return job.accumulate(work)

        levels = self.looped_states + 1
        hmm2 = secondary.first_hmm2(
            gather(levels, partial(secondary.add_even, levels=levels)), levels, 0.01, self.index_floor
        )
        for size in sorted({1, self.shared_gaussians}):
            hmm2 = secondary.grow_hmm2(hmm2, size)
            for _ in range(SHARED_PASSES):
                hmm2 = secondary.update_hmm2(
                    hmm2, gather(len(hmm2.gmm.weights), partial(secondary.add_expected, hmm2=hmm2))
                )
        return hmm2


METHOD = Hmm2Features
