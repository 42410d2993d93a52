"""Layers of a convolutional network over a batch of utterances, in NumPy on BLAS.

A batch is one array with a row per time step, utterance after utterance. Each layer of a `Pass` leaves
a function that turns the derivatives by its output into those by its input.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aurora_cli.types import Array

Backward = Callable[[Array], Array]


def _taps(values: Array, rows: Array) -> Array:
    """(steps, taps, ...): the rows of `values`, where one beyond the last stands for zeros."""
    taps = values.take(rows, axis=0, mode="clip")
    taps[rows == len(values)] = 0
    return taps


class Pass:
    """One way through the layers. With `learning`, `backward` then gives the gradient of each weight."""

    def __init__(self, weights: Mapping[str, Array], lengths: Sequence[int], learning: bool = False) -> None:
        self.weights, self.learning = weights, learning
        self.lengths = np.array(lengths)
        self.starts = self.lengths.cumsum() - self.lengths
        self.gradients: dict[str, Array] = {}
        self._tape: list[Backward] = []

    def _record(self, backward: Backward) -> None:
        if self.learning:
            self._tape.append(backward)

    def backward(self, slopes: Array) -> dict[str, Array]:
        while self._tape:
            slopes = self._tape.pop()(slopes)
        return self.gradients

    def _neighbours(self, dilation: int) -> Array:
        """(steps, 3): the rows before, at and after each one, within its utterance."""
        rows = np.arange(self.lengths.sum())[:, None] + dilation * np.array([-1, 0, 1])
        first = np.repeat(self.starts, self.lengths)[:, None]
        inside = (rows >= first) & (rows < first + np.repeat(self.lengths, self.lengths)[:, None])
        return np.where(inside, rows, len(rows))

    def linear(self, name: str, inputs: Array, first: bool = False) -> Array:
        """The `first` layer needs no derivatives by its input."""
        matrix = self.weights[name]
        outputs = inputs @ matrix
        outputs += self.weights[f"{name} bias"]

        def backward(slopes: Array) -> Array:
            self.gradients[name] = inputs.T @ slopes
            self.gradients[f"{name} bias"] = np.ones(len(slopes), slopes.dtype) @ slopes
            return slopes if first else slopes @ matrix.T

        self._record(backward)
        return outputs

    def relu(self, values: Array, kept: Array | None = None) -> Array:
        """In place. `kept` is dropout's factor for each value."""
        np.maximum(values, 0, out=values)
        if kept is not None:
            values *= kept

        def backward(slopes: Array) -> Array:
            slopes *= values > 0
            return slopes if kept is None else np.multiply(slopes, kept, out=slopes)

        self._record(backward)
        return values

    def normalise(self, values: Array) -> Array:
        """Each row to a root mean square of 1."""
        width = values.shape[1]
        scales = 1 / np.sqrt(np.vecdot(values, values)[:, None] / width + 1e-6)
        outputs = values * scales

        def backward(slopes: Array) -> Array:
            slopes -= outputs * (np.vecdot(slopes, outputs)[:, None] / width)
            slopes *= scales
            return slopes

        self._record(backward)
        return outputs

    def reshape(self, values: Array, *shape: int) -> Array:
        self._record(lambda slopes: slopes.reshape(values.shape))
        return values.reshape(shape)

    def in_context(self, values: Array, dilation: int) -> Array:
        """(steps, ..., channels) to (steps, ..., 3 channels), with the steps `dilation` before and after."""
        rows, channels = self._neighbours(dilation), values.shape[-1]

        def backward(slopes: Array) -> Array:
            before, at, after = (slopes[..., k * channels : (k + 1) * channels] for k in range(3))
            before[rows[:, 0] == len(rows)] = 0
            after[rows[:, 2] == len(rows)] = 0
            total = at.copy()
            total[:-dilation] += before[dilation:]
            total[dilation:] += after[:-dilation]
            return total

        self._record(backward)
        return np.moveaxis(_taps(values, rows), 1, -2).reshape(*values.shape[:-1], 3 * channels)

    def band_windows(self, values: Array) -> Array:
        """(steps, bands, channels) to (steps, windows, 4 channels): four bands each, two apart."""
        steps, bands, channels = values.shape
        pairs = values[:, : bands // 2 * 2].reshape(steps, -1, 2 * channels)

        def backward(slopes: Array) -> Array:
            total = np.zeros_like(values)
            halves = slopes.reshape(steps, -1, 2, 2, channels)
            total[:, : 2 * halves.shape[1]] = halves[:, :, 0].reshape(steps, -1, channels)
            total[:, 2 : 2 * halves.shape[1] + 2] += halves[:, :, 1].reshape(steps, -1, channels)
            return total

        self._record(backward)
        return np.concatenate([pairs[:, :-1], pairs[:, 1:]], axis=2)

    def utterance_means(self, values: Array) -> Array:
        counts = self.lengths[:, None].astype(values.dtype)
        self._record(lambda slopes: np.repeat(slopes / counts, self.lengths, axis=0))
        return np.add.reduceat(values, self.starts) / counts

    def to_steps(self, values: Array) -> Array:
        """A row per utterance to a row per step."""
        self._record(lambda slopes: np.add.reduceat(slopes, self.starts))
        return np.repeat(values, self.lengths, axis=0)

    def residual(self, values: Array, branch: Callable[[Array], Array]) -> Array:
        """values + branch(values). The branch's last layer must leave its derivatives as they are."""
        bypass: list[Array] = []

        def leave(slopes: Array) -> Array:
            bypass.append(slopes)
            return slopes

        self._record(lambda slopes: np.add(slopes, bypass.pop(), out=slopes))
        outputs = branch(values)
        self._record(leave)
        return outputs + values


def patches(planes: Array, stride: int, frames: int, bands: int) -> Array:
    """(frames, bands, planes) to (steps, windows, values): a patch per `stride` frames and two bands."""
    steps = -(-len(planes) // stride)
    before = (frames - stride) // 2
    rows = np.clip(np.arange((steps - 1) * stride + frames) - before, 0, len(planes) - 1)
    padded, depth = planes[rows].reshape(len(rows), -1), planes.shape[2]
    windows = sliding_window_view(padded, (frames, bands * depth))[::stride, :: 2 * depth]
    return windows.reshape(steps, windows.shape[1], -1)
