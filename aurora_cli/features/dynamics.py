"""Deltas, splicing and normalisation of one utterance's frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aurora_cli.kernels import dynamics
from aurora_cli.types import Array, Frames

VARIANCE_FLOOR = 1e-10


def as_frames(values: Array) -> Frames:
    return np.ascontiguousarray(values, np.float32)


class Preparation(NamedTuple):
    """Deltas and then normalisation, in one pass over an utterance. The result is always a new matrix."""

    windows: tuple[int, ...] = ()
    mean: bool = False
    variance: bool = False

    def __call__(self, frames: Array) -> Frames:
        prepared = dynamics.prepare(as_frames(frames), *self, VARIANCE_FLOOR, False)
        assert prepared is not None
        return prepared

    def if_finite(self, frames: Array) -> Frames | None:
        return dynamics.prepare(as_frames(frames), *self, VARIANCE_FLOOR, True)


def add_deltas(frames: Array, windows: Sequence[int] = (3, 2)) -> Frames:
    """Appends HTK's regression coefficients: deltas over the first window, theirs over the second, ..."""
    return Preparation(tuple(windows))(frames)


def splice(frames: Array, context: int) -> Frames:
    """Each frame with `context` neighbours on either side, oldest first. Edge frames repeat."""
    return dynamics.splice(as_frames(frames), context)


def normalise(frames: Array, variance: bool = True) -> Frames:
    """Zero mean in each dimension, and with `variance` unit variance. Constant dimensions become zero."""
    return Preparation((), True, variance)(frames)
