"""Training networks: Adam, plain gradient ascent, and frame-level cross-entropy on alignments."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.kernels import activations
from aurora_cli.models.mlp import Mlp, NetworkInput
from aurora_cli.options import Options
from aurora_cli.parallel import ordered_map
from aurora_cli.training.job import Job
from aurora_cli.training.schedule import global_moments
from aurora_cli.types import Array
from aurora_cli.utterance import seed_for

SMALLEST_AMPLITUDE = 1e-3
PARTS = 2  # of a batch; fixed, so that the sum is the same with any number of threads


def _keep_amplitudes_positive(network: Mlp) -> None:
    for amplitudes in network.amplitudes:
        np.maximum(amplitudes, SMALLEST_AMPLITUDE, out=amplitudes)


class PlainAscent:
    """parameter += rate x gradient, in place.

    A hidden unit's amplitude a then changes the way: its weights' joint effect a w moves by (a^2 + w w') times
    its gradient. Adam, which rescales each parameter's step by itself, undoes most of that.
    """

    def __init__(self, network: Mlp) -> None:
        self.network = network

    def ascend(self, gradients: Sequence[Array], rate: float) -> None:
        """Overwrites `gradients`."""
        for parameter, gradient in zip(self.network.parameters, gradients, strict=True):
            gradient *= rate
            parameter += gradient
        _keep_amplitudes_positive(self.network)


class Adam:
    """Ascends in place. Its moments last for one epoch, so that a checkpoint is the network alone."""

    def __init__(self, network: Mlp) -> None:
        self.network, self.steps = network, 0
        self.moments = [np.zeros((2, each.size), np.float32) for each in network.parameters]

    def ascend(self, gradients: Sequence[Array], rate: float, decay: float = 0.0) -> None:
        """`decay` shrinks the weights by that share of the rate."""
        self.steps += 1
        corrected = rate * (1 - 0.99**self.steps) ** 0.5 / (1 - 0.9**self.steps) * min(1, self.steps / 20)
        for parameter, gradient, (first, second) in zip(
            self.network.parameters, gradients, self.moments, strict=True
        ):
            shrink = 1 - rate * decay if parameter.ndim == 2 else 1
            slopes = np.ascontiguousarray(gradient, np.float32).ravel()
            activations.adam(parameter.reshape(-1), slopes, first, second, corrected, shrink)
        _keep_amplitudes_positive(self.network)


def network_input(job: Job, data: FeatureSet, offsets: Sequence[int], noise_frames: int = 0) -> NetworkInput:
    total = global_moments(job, data)
    deviation = np.sqrt(np.maximum(total.variances[0], 1e-8))
    return NetworkInput(
        total.means[0].astype(np.float32), deviation.astype(np.float32), list(offsets), noise_frames
    )


@dataclass(frozen=True)
class Examples:
    """Labelled frames. Example i's input is rows[indices[i]], so spliced frames are never stored."""

    rows: Array
    indices: Array
    labels: Array

    @classmethod
    def gather(cls, inputs: NetworkInput, data: FeatureSet, labels: Sequence[Array | None]) -> "Examples":
        tables, indices, held = [], [], 0
        # In the order of the ids, so that the shuffle does not depend on the order of the manifest.
        order = [
            index
            for index in sorted(range(len(data)), key=lambda i: data.utterances[i].id)
            if labels[index] is not None
        ]
        for index in order:
            rows, places = inputs.table(data.frames(index))
            tables.append(rows)
            indices.append((places + held).astype(np.int32))
            held += len(rows)
        return cls(
            np.concatenate(tables),
            np.concatenate(indices),
            np.concatenate([np.asarray(labels[i]) for i in order]),
        )


class CrossEntropy(Options):
    """Minibatch training toward one class per frame. The rate falls linearly to zero over the epochs."""

    epochs: int = Field(4, ge=1, le=10_000, description="Passes over the training set")
    share: float = Field(1.0, gt=0, le=1, description="The share of the frames that an epoch draws")
    batch: int = Field(512, ge=PARTS, description="Frames in each update")
    rate: float = Field(0.002, gt=0, description="Adam's first step size")
    weight_decay: float = Field(
        0.0, ge=0, description="Each update shrinks the weights by this times the rate"
    )
    input_noise: float = Field(
        0.0, ge=0, description="Gaussian noise on each input of each frame, in standard deviations"
    )
    seed: int = Field(0, description="Of the first weights, the order of the frames and the noise")

    def fit(self, job: Job, network: Mlp, examples: Callable[[int], Examples], phase: str) -> Mlp:
        """`examples` gives each epoch's."""
        for epoch in range(self.epochs):
            network = job.step(
                lambda start, at: self._epoch(job, start, examples(at), phase, at), network, epoch
            )
        return network

    def _epoch(self, job: Job, network: Mlp, examples: Examples, phase: str, epoch: int) -> Mlp:
        network = copy.deepcopy(network)
        rng = np.random.default_rng(seed_for(self.seed, phase, str(len(job.history))))
        order, optimiser = rng.permutation(len(examples.labels)), Adam(network)
        order, rows = order[: math.ceil(self.share * len(order))], examples.rows
        if self.input_noise:
            rows = rows + self.input_noise * rng.standard_normal(rows.shape, np.float32)

        def gradient(chosen: Array) -> tuple[list[Array], float, int]:
            kept: list[Array] = []
            inputs = rows.take(examples.indices[chosen], axis=0).reshape(len(chosen), len(network.weights[0]))
            errors = network.forward(inputs, kept)
            score, hits = activations.target_errors(errors, examples.labels[chosen].astype(np.int32))
            return network.backward(kept, errors), score, hits

        score, correct = 0.0, 0
        for start in range(0, len(order), self.batch):
            batch = order[start : start + self.batch]
            parts = batch[: len(batch) // PARTS], batch[len(batch) // PARTS :]
            gradients, scores, hits = zip(*ordered_map(gradient, parts, min(job.jobs, PARTS)), strict=True)
            rate = self.rate * (1 - (epoch + start / len(order)) / self.epochs)
            optimiser.ascend(
                [np.add(one, other, out=one) for one, other in zip(*gradients, strict=True)],
                rate,
                self.weight_decay,
            )
            score, correct = score + sum(scores), correct + sum(hits)
        job.note(phase, loss=-score / len(order), frame_accuracy=100 * correct / len(order))
        return network
