"""Estimating an affine transform of the features (constrained MLLR, by Gales's method).

With extended frames z = (x, 1), row w_i of the transform has the statistics G_i = sum z z' / var_i and
k_i = sum mean_i z / var_i. The objective is frames log|A| + sum_i (w_i . k_i - w_i G_i w_i / 2).
Frames may have more dimensions than the Gaussians: in those, every Gaussian has mean 0 and variance 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.kernels.rows import ClassProducts, sweep
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.training.statistics import Moments, expected_rows
from aurora_cli.types import Array, Frames

CHUNK = 64  # classes whose products stay in cache
LEAST_PIVOT = 1e-5  # of a dimension's variance must be left unexplained by the others


@dataclass
class RowStatistics:
    frames: float
    grams: Array  # (model dim + 1, dim + 1, dim + 1); the last serves all the further rows
    linear: Array  # (dim, dim + 1)

    @classmethod
    def of_weighted(cls, points: Array, precisions: Array, pulls: Array, frames: float) -> "RowStatistics":
        """points: (n, dim). precisions: (n, model dim + 1) and pulls: (n, model dim), each summed over Gaussians."""
        each = Posteriors.of_labels(np.arange(len(points)))
        return cls.of_classes(points, each, precisions, pulls, frames)

    @classmethod
    def of_classes(
        cls, points: Array, classes: Posteriors, precisions: Array, pulls: Array, frames: float
    ) -> "RowStatistics":
        """Likewise, with a row of `precisions` and `pulls` for each class.

        Summing z z' by class first leaves one product with the precisions per Gaussian, and not per frame.
        """
        dim = points.shape[1]
        # Centred, so that float32 products keep their digits; the centre is put back in float64.
        centre = as_frames(points[:: len(points) // 256 + 1].mean(axis=0))
        products = ClassProducts(points, centre, *classes)
        visited, weights = products.visited, as_frames(precisions[products.visited])
        packed, part = np.zeros((2, precisions.shape[1], products.size), np.float32)
        room, sums = np.empty((CHUNK, products.size), np.float32), np.empty((len(visited), dim + 1))
        for first in range(0, len(visited), CHUNK):
            own = room[: len(visited) - first]
            products.fill(first, own)
            packed += np.matmul(weights[first : first + CHUNK].T, own, out=part)
            sums[first : first + CHUNK] = own[:, products.places[dim]]
        # With z = y + c, sum z z' = sum y y' + c h' + h c', where h = sum y + count c / 2.
        shift = np.append(centre.astype(np.float64), 0)
        grams = np.empty((len(packed), dim + 1, dim + 1))
        for gram, own in zip(grams, packed, strict=True):
            centred = own.take(products.places)
            half = centred[dim] + centred[dim, dim] * shift / 2
            np.matmul(np.array([shift, half]).T, np.array([half, shift]), out=gram)
            gram += centred
        linear = np.zeros((dim, dim + 1))
        linear[: pulls.shape[1]] = pulls[visited].T @ (sums + sums[:, dim:] * shift)
        return cls(frames, grams, linear)

    @classmethod
    def of_model(cls, gmm: Gmm, occupancy: Array, dim: int) -> "RowStatistics":
        """One frame's worth of data drawn from the model itself, whose best transform is the identity."""
        weights = occupancy[gmm.owners] * gmm.weights / occupancy.sum()
        precisions = weights[:, None] * np.column_stack([1 / gmm.variances, np.ones(len(weights))])
        further = ((0, 0), (0, dim - gmm.dim))
        statistics = cls.of_weighted(
            np.pad(gmm.means, further), precisions, precisions[:, :-1] * gmm.means, 1.0
        )
        statistics.grams[:, range(dim), range(dim)] += precisions.T @ np.pad(
            gmm.variances, further, constant_values=1
        )
        return statistics

    def times(self, weight: float) -> "RowStatistics":
        return RowStatistics(weight * self.frames, weight * self.grams, weight * self.linear)

    def __iadd__(self, other: "RowStatistics") -> "RowStatistics":
        self.frames += other.frames
        self.grams += other.grams
        self.linear += other.linear
        return self

    def plus(self, other: "RowStatistics", weight: float) -> "RowStatistics":
        total = other.times(weight)
        total += self
        return total

    @property
    def gram_of(self) -> Array:
        return np.minimum(np.arange(len(self.linear)), len(self.grams) - 1).astype(np.int32)

    def objective(self, transform: Array) -> float:
        quadratic = np.einsum("ij,ijk,ik->", transform, self.grams[self.gram_of], transform)
        return (
            self.frames * np.linalg.slogdet(transform[:, :-1])[1]
            + (transform * self.linear).sum()
            - quadratic / 2
        )

    def full(self, sweeps: int) -> Array | None:
        """None if the data do not span the space."""
        transform = np.eye(*self.linear.shape)
        spans = sweep(transform, self.grams, self.gram_of, self.linear, self.frames, sweeps, LEAST_PIVOT)
        return transform if spans and np.isfinite(transform).all() else None


@lru_cache(maxsize=2)
def _weight_table(gmm: Gmm) -> Frames:
    return as_frames(
        np.column_stack([1 / gmm.variances, np.ones(len(gmm.weights)), gmm.means / gmm.variances])
    )


def frame_weights(gmm: Gmm, gaussians: Posteriors, length: int) -> tuple[Array, Array]:
    """Per frame, the sums over Gaussians of w / var (then of w alone), and of w mean / var."""
    sums = expected_rows(_weight_table(gmm), gaussians, length)
    return sums[:, : gmm.dim + 1], sums[:, gmm.dim + 1 :]


@dataclass(frozen=True)
class AlignedFrames:
    """Frames shared among classes: Gaussians, or else one class for each frame."""

    frames: Frames
    classes: Posteriors
    precisions: Array  # (classes, model dim + 1): 1 / var, and then 1
    pulls: Array  # (classes, model dim): mean / var

    @classmethod
    def joined(cls, parts: Sequence[tuple[Frames, Gmm, Posteriors]]) -> "AlignedFrames":
        """From each utterance's frames, its model and the posteriors of that model's Gaussians."""
        frames, gmm = np.concatenate([part[0] for part in parts]), parts[0][1]
        if any(part[1] is not gmm for part in parts):
            tables = [frame_weights(own, gaussians, len(rows)) for rows, own, gaussians in parts]
            each = Posteriors.of_labels(np.arange(len(frames)))
            return cls(frames, each, *map(np.concatenate, zip(*tables, strict=True)))
        start, shifted = 0, []
        for rows, _, gaussians in parts:
            shifted.append((gaussians.times + start, gaussians.classes, gaussians.weights))
            start += len(rows)
        classes, table = Posteriors(*map(np.concatenate, zip(*shifted, strict=True))), _weight_table(gmm)
        return cls(frames, classes, table[:, : gmm.dim + 1], table[:, gmm.dim + 1 :])

    @cached_property
    def _moments(self) -> tuple[Array, Moments]:
        return Moments.of_visited(as_frames(self.frames[:, : self.pulls.shape[1]]), self.classes)

    def diagonal_transform(self, scaling: bool) -> Array | None:
        """A scale and a bias per dimension of the model, or a bias alone. None if a scaled one is constant."""
        (visited, moments), (count, dim) = self._moments, self.frames.shape
        precisions, pulls = self.precisions[visited, :-1].astype(float), self.pulls[visited].astype(float)
        total, pull, scales = moments.counts @ precisions, moments.counts @ pulls, np.ones(pulls.shape[1])
        centre = np.einsum("ci,ci->i", precisions, moments.sums) / total
        if scaling:
            curvature = np.einsum("ci,ci->i", precisions, moments.squares) - total * centre**2
            slope = np.einsum("ci,ci->i", pulls, moments.sums) - pull * centre
            if not (curvature > 1e-3 * count).all():
                return None
            scales = (slope + np.sqrt(slope**2 + 4 * curvature * count)) / (2 * curvature)
        transform, own = np.eye(dim, dim + 1), np.arange(len(scales))
        transform[own, own] = scales
        transform[own, -1] = pull / total - scales * centre
        return transform

    def statistics(self, diagonal: Array) -> RowStatistics:
        """Of the frames after a diagonal transform."""
        points = self.frames * as_frames(diagonal.diagonal())
        points += as_frames(diagonal[:, -1])
        return RowStatistics.of_classes(points, self.classes, self.precisions, self.pulls, len(points))


def diagonal_transform(frames: Frames, precisions: Array, pulls: Array, scaling: bool) -> Array | None:
    """`AlignedFrames.diagonal_transform`, from the result of `frame_weights`."""
    each = Posteriors.of_labels(np.arange(len(frames)))
    return AlignedFrames(frames, each, precisions, pulls).diagonal_transform(scaling)
