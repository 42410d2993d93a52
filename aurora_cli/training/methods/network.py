"""A network in place of a trained model's mixtures, by alternating alignment and back-propagation."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, PositiveInt

from aurora_cli.models.mlp import Mlp, NetworkEmission
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.transforms import Chain, Normalise
from aurora_cli.training.alignment import ALIGNER_INPUTS, source_alignment
from aurora_cli.training.backprop import CrossEntropy, Examples, network_input
from aurora_cli.training.job import Job, Trainer
from aurora_cli.training.remix import Remix
from aurora_cli.training.supervision import Supervision


class Network(Trainer):
    """The HMMs and first alignment come from `--init`, or from `--with aligner` on another front end."""

    inputs = ALIGNER_INPUTS
    shardable = False
    method: str = "network"
    layers: list[PositiveInt] = Field(max_length=32, description="Units in each hidden layer")
    hidden: Literal["sigmoid", "relu"] = Field("relu", description="The hidden units' activation")
    output: Literal["sigmoid", "softmax"] = Field("softmax", description="The outputs' activation")
    offsets: list[int] = Field(
        [0],
        min_length=1,
        max_length=101,
        description="The frames that are spliced, counted from the current one",
    )
    noise_frames: int = Field(0, ge=0, description="Frames at each end whose mean is one more input")
    subtract_mean: bool = Field(False, description="Subtracts each utterance's mean from its frames")
    alignments: int = Field(1, ge=1, le=100, description="Rounds of fitting; each after the first realigns")
    prior_scale: float = Field(
        1.0, ge=0, description="The power of the states' priors that outputs are divided by"
    )
    scale: float = Field(1.0, gt=0, description="Multiplies the log scores")
    every: int = Field(1, ge=1, le=10, description="Decoding runs the network on every so many frames")
    remix: Remix | None = Field(None, description="Adds the training set's own pauses to it as noise")
    fitting: CrossEntropy = Field(CrossEntropy(), description="Back-propagation on each alignment")

    def train(self, job: Job) -> Model:
        source, labels = source_alignment(job, self.method)
        transforms: list[Transform] = [
            *(job.init.transforms if job.init else []),
            *[Normalise(False)] * self.subtract_mean,
        ]
        model = Model(source.hmms, source.emission, dict(job.features.front_end), transforms)
        data, states = job.seen_by(model), source.emission.num_states
        inputs = network_input(job, data, self.offsets, self.noise_frames)
        rng = np.random.default_rng(self.fitting.seed)
        network = Mlp.random([inputs.width, *self.layers, states], self.hidden, self.output, rng)
        pauses = self.remix.pauses(job.features, labels, source.hmms.silence_states) if self.remix else []

        def examples(epoch: int) -> Examples:
            heard = (
                self.remix.apply(job.features, pauses, self.fitting.seed + epoch).map(Chain(transforms))
                if self.remix
                else data
            )
            return Examples.gather(inputs, heard, labels)

        for number in range(self.alignments):
            if number:
                labels = Supervision(model, data).labels(job)
            network = self.fitting.fit(job, network, examples, "back-propagation")
            counts = (
                np.bincount(np.concatenate([each for each in labels if each is not None]), minlength=states)
                + 1
            )
            log_priors = (
                (self.prior_scale * np.log(counts / counts.mean())).astype(np.float32)
                if self.prior_scale
                else None
            )
            model = replace(
                model, emission=NetworkEmission(inputs, network, log_priors, self.scale, self.every)
            )
        return model


METHOD = Network
