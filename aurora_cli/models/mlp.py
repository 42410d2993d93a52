"""Multilayer perceptrons, in NumPy on BLAS."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from aurora_cli.kernels import activations
from aurora_cli.kernels.gmm import Sigmoids
from aurora_cli.models.emission import Emission
from aurora_cli.models.model import Transform
from aurora_cli.models.stored import Stored
from aurora_cli.types import Array, Frames

CHUNK = 2048  # frames at a time, so that a long utterance's hidden layers stay small


@dataclass(frozen=True, eq=False)
class Mlp(Stored):
    """`hidden` is `sigmoid` or `relu`. The result is the log of the outputs, which are `sigmoid` or `softmax`.

    If there are `amplitudes`, each unit's activation is multiplied by its own. Training changes the arrays in place.
    """

    weights: list[Array]  # (inputs, outputs) per layer, float32
    biases: list[Array]
    amplitudes: list[Array]
    hidden: str
    output: str

    @classmethod
    def random(cls, sizes: Sequence[int], hidden: str, output: str, rng: np.random.Generator) -> "Mlp":
        weights = [
            rng.normal(0, np.sqrt(2 / rows), (rows, columns)).astype(np.float32)
            for rows, columns in pairwise(sizes)
        ]
        weights[-1] *= 0.3
        biases = [np.zeros(size, np.float32) for size in sizes[1:]]
        if output == "sigmoid":
            biases[-1] -= np.log(sizes[-1])  # the outputs start near their mean, 1 / classes
        return cls(weights, biases, [], hidden, output)

    @property
    def parameters(self) -> list[Array]:
        return [*self.weights, *self.biases, *self.amplitudes]

    def forward(self, inputs: Frames, kept: list[Array] | None = None) -> Frames:
        """Log outputs. `kept` receives the inputs and each layer's activations, before amplitudes, for `backward`."""
        values, last = np.asarray(inputs, np.float32), len(self.weights) - 1
        for layer, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            if kept is not None:
                kept.append(values)
            values = values @ self._scaled(weights, layer)
            if layer < last and self.hidden == "relu":
                activations.relu(values, bias)
            elif layer < last or self.output == "sigmoid":
                values += bias
                activations.sigmoid(values, layer == last)
            else:
                activations.log_softmax(values, bias)
        if kept is not None:
            kept.append(values)
        return values + np.log(self.amplitudes[-1]) if self.amplitudes else values

    def _scaled(self, weights: Array, layer: int) -> Array:
        # A hidden unit's amplitude scales all the weights that leave it: the paper's grouping.
        return weights * self.amplitudes[layer - 1][:, None] if self.amplitudes and layer else weights

    def fused(self) -> Sigmoids | None:
        """A snapshot of two sigmoid layers for the kernel, without the outputs' amplitudes; None for other shapes."""
        if (self.hidden, self.output, len(self.weights)) != ("sigmoid", "sigmoid", 2):
            return None
        return Sigmoids(*(np.vstack([self._scaled(self.weights[i], i), self.biases[i]]) for i in (0, 1)))

    def log_outputs(self, inputs: Frames) -> Frames:
        if len(inputs) <= CHUNK:
            return self.forward(inputs)
        return np.concatenate(
            [self.forward(inputs[start : start + CHUNK]) for start in range(0, len(inputs), CHUNK)]
        )

    def gradients(self, kept: list[Array], slopes: Frames) -> list[Array]:
        """Of an objective whose derivatives by the log outputs are `slopes`, in the order of `parameters`."""
        outputs = np.exp(kept[-1])
        if self.output == "sigmoid":
            gradients = self.backward(kept, slopes * (1 - outputs))
        else:
            gradients = self.backward(kept, slopes - outputs * slopes.sum(axis=1, keepdims=True))
        if self.amplitudes:
            gradients[-1] = slopes.sum(axis=0) / self.amplitudes[-1]
        return gradients

    def backward(self, kept: list[Array], errors: Frames) -> list[Array]:
        """As `gradients`, from the derivatives by the last layer's inputs."""
        errors = np.asarray(errors, np.float32)
        weights: list[Array] = []
        biases = [errors.sum(axis=0)]
        amplitudes = [np.zeros_like(last) for last in self.amplitudes[-1:]]
        for layer in reversed(range(len(self.weights))):
            below = kept[layer]
            gradient = below.T @ errors
            weights.insert(0, self._scaled(gradient, layer))
            if layer:
                if self.amplitudes:
                    amplitudes.insert(0, (gradient * self.weights[layer]).sum(axis=1))
                errors = errors @ self._scaled(self.weights[layer], layer).T
                biases.insert(0, activations.through_activation(errors, below, self.hidden == "relu"))
        return [*weights, *biases, *amplitudes]


@dataclass(frozen=True, eq=False)
class NetworkInput(Transform):
    """Standardised frames at `offsets` from the current one; with `noise_frames`, a noise estimate too.

    The estimate is the mean of that many frames at each end of the utterance.
    """

    mean: Array
    deviation: Array
    offsets: list[int]
    noise_frames: int = 0

    @property
    def width(self) -> int:
        return len(self.mean) * (len(self.offsets) + bool(self.noise_frames))

    def table(self, frames: Frames) -> tuple[Frames, Array]:
        """Rows, and for each frame the indices of the rows that make its input. Training keeps this small form."""
        rows = ((frames - self.mean) / self.deviation).astype(np.float32, copy=False)
        indices = np.clip(np.arange(len(rows))[:, None] + np.array(self.offsets), 0, len(rows) - 1)
        if self.noise_frames and len(rows):
            noise = (rows[: self.noise_frames].mean(axis=0) + rows[-self.noise_frames :].mean(axis=0)) / 2
            return np.vstack([rows, noise]), np.column_stack([indices, np.full(len(rows), len(rows))])
        return rows, indices

    def __call__(self, frames: Frames) -> Frames:
        if self.offsets == [0] and not self.noise_frames:
            return ((frames - self.mean) / self.deviation).astype(np.float32, copy=False)
        rows, indices = self.table(frames)
        return rows.take(indices, axis=0).reshape(len(frames), self.width)


@dataclass(frozen=True, eq=False)
class NetworkEmission(Emission):
    """State s scores scale * (log output s - log_priors[s]). Runs of `every` frames share their first's scores."""

    inputs: NetworkInput
    network: Mlp
    log_priors: Array | None = None
    scale: float = 1.0
    every: int = 1

    @property
    def num_states(self) -> int:
        return len(self.network.biases[-1])

    @cached_property
    def _fused(self) -> Sigmoids | None:
        return self.network.fused()

    def for_training(self) -> "NetworkEmission":
        """A copy whose arrays may be changed in place, until it first scores."""
        return replace(self, network=copy.deepcopy(self.network))

    def scores(self, frames: Frames, states: Array) -> Frames:
        inputs = np.ascontiguousarray(self.inputs(frames)[:: self.every])
        scores = self._fused.log_outputs(inputs) if self._fused else self.network.log_outputs(inputs)
        if self._fused and self.network.amplitudes:
            scores += np.log(self.network.amplitudes[-1])
        if self.log_priors is not None:
            scores -= self.log_priors
        if self.scale != 1:
            scores *= self.scale
        if self.every > 1:
            scores = scores.repeat(self.every, axis=0)[: len(frames)]
        whole = len(states) == self.num_states and (states == np.arange(len(states))).all()
        return scores if whole else scores.take(states, axis=1)


@dataclass(frozen=True, eq=False)
class LogPosteriors(Transform):
    """A network's log outputs as features."""

    inputs: NetworkInput
    network: Mlp

    def __call__(self, frames: Frames) -> Frames:
        return self.network.log_outputs(self.inputs(frames))
