"""Training networks: Adam, and frame-level cross-entropy on alignments."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.mlp import Mlp, NetworkInput
from aurora_cli.options import Options
from aurora_cli.parallel import ordered_map
from aurora_cli.training.job import Job
from aurora_cli.training.schedule import global_moments
from aurora_cli.types import Array
from aurora_cli.utterance import seed_for

SMALLEST_AMPLITUDE = 1e-3
PARTS = 2  # of a batch; fixed, so that the sum is the same with any number of threads


class Adam:
    """Ascends in place. Its moments last for one epoch, so that a checkpoint is the network alone."""

    def __init__(self, network: Mlp) -> None:
        self.network, self.steps = network, 0
        self.moments = [(np.zeros_like(each), np.zeros_like(each)) for each in network.parameters]

    def ascend(self, gradients: Sequence[Array], rate: float, decay: float = 0.0) -> None:
        """Overwrites `gradients`. `decay` shrinks the weights by that share of the rate."""
        self.steps += 1
        corrected = rate * (1 - 0.99**self.steps) ** 0.5 / (1 - 0.9**self.steps) * min(1, self.steps / 20)
        for parameter, gradient, (first, second) in zip(
            self.network.parameters, gradients, self.moments, strict=True
        ):
            # The moments are kept as 10 and 100 times their usual selves, which cancels in the step.
            gradient += 1e-12  # keeps dead units' moments from becoming slow subnormal numbers
            first *= 0.9
            first += gradient
            second *= 0.99
            second += np.square(gradient, out=gradient)
            step = np.sqrt(second, out=gradient)
            step += 1e-6
            np.divide(first, step, out=step)
            step *= corrected
            parameter += step
        for weights in self.network.weights if decay else ():
            weights *= 1 - rate * decay
        for amplitudes in self.network.amplitudes:
            np.maximum(amplitudes, SMALLEST_AMPLITUDE, out=amplitudes)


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

    epochs: int = Field(4, ge=1, le=10_000)
    batch: int = Field(512, ge=PARTS)
    rate: float = Field(0.002, gt=0)
    weight_decay: float = Field(0.0, ge=0)
    input_noise: float = Field(0.0, ge=0)  # a random offset per frame and band, in standard deviations
    seed: int = 0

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
        rows = examples.rows
        if self.input_noise:
            rows = rows + self.input_noise * rng.standard_normal(rows.shape, np.float32)

        def gradient(chosen: Array) -> tuple[list[Array], float, int]:
            kept: list[Array] = []
            inputs = rows.take(examples.indices[chosen], axis=0).reshape(len(chosen), len(network.weights[0]))
            outputs, right = network.forward(inputs, kept), (np.arange(len(chosen)), examples.labels[chosen])
            errors = -np.exp(outputs)  # target - output, for sigmoids and softmax alike
            errors[right] += 1
            return (
                network.backward(kept, errors),
                float(outputs[right].sum()),
                int((outputs.argmax(axis=1) == right[1]).sum()),
            )

        score, correct = 0.0, 0
        for start in range(0, len(order), self.batch):
            parts = np.array_split(order[start : start + self.batch], PARTS)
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
