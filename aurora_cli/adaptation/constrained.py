"""Estimating an affine transform of the features (constrained MLLR, by Gales's method).

With extended frames z = (x, 1), row w_i of the transform has the statistics G_i = sum z z' / var_i and
k_i = sum mean_i z / var_i. The objective is frames log|A| + sum_i (w_i . k_i - w_i G_i w_i / 2).
Frames may have more dimensions than the Gaussians: in those, every Gaussian has mean 0 and variance 1.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.kernels.rows import sweep
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.training.statistics import expected_rows
from aurora_cli.types import Array, Frames

CHUNK = 256  # frames whose products stay in cache


@dataclass
class RowStatistics:
    frames: float
    grams: Array  # (model dim + 1, dim + 1, dim + 1); the last serves all the further rows
    linear: Array  # (dim, dim + 1)

    @classmethod
    def of_weighted(cls, points: Array, precisions: Array, pulls: Array, frames: float) -> "RowStatistics":
        """points: (n, dim). precisions: (n, model dim + 1) and pulls: (n, model dim), each summed over Gaussians."""
        dim = points.shape[1]
        # Centred, so that float32 products keep their digits; the centre is put back in float64.
        centre = points.mean(axis=0, dtype=np.float64)
        extended = np.ones((dim + 1, len(points)), np.float32)
        extended[:dim] = (points - centre).T
        rows, columns = np.triu_indices(dim + 1)
        upper, products = np.zeros((len(rows), precisions.shape[1])), np.empty((len(rows), CHUNK), np.float32)
        weights, firsts = as_frames(precisions), np.flatnonzero(rows == columns).tolist()
        for start in range(0, len(points), CHUNK):
            part = extended[:, start : start + CHUNK]
            own = products[:, : part.shape[1]]
            for row, first in enumerate(firsts):
                np.multiply(part[row], part[row:], out=own[first : first + dim + 1 - row])
            upper += own @ weights[start : start + CHUNK]
        grams = np.empty((precisions.shape[1], dim + 1, dim + 1))
        grams[:, rows, columns] = grams[:, columns, rows] = upper.T
        grams[:, :dim] += centre[:, None] * grams[:, dim:]
        grams[:, :, :dim] += grams[:, :, dim:] * centre
        linear = np.zeros((dim, dim + 1))
        linear[: pulls.shape[1]] = pulls.T @ np.column_stack([points, np.ones(len(points))])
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

    def plus(self, other: "RowStatistics", weight: float) -> "RowStatistics":
        return RowStatistics(
            self.frames + weight * other.frames,
            self.grams + weight * other.grams,
            self.linear + weight * other.linear,
        )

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
        from scipy.linalg.lapack import dpotrf, dpotri

        inverses = np.empty_like(self.grams)
        for gram, inverse in zip(self.grams, inverses, strict=True):
            factor, failed = dpotrf(gram)
            if failed or not (np.diagonal(factor) ** 2 * 1e5 > np.diagonal(gram)).all():
                return None
            inverse[:] = dpotri(factor)[0]
        inverses += np.triu(inverses, 1).transpose(0, 2, 1)
        transform = np.eye(*self.linear.shape)
        sweep(transform, inverses, self.gram_of, self.linear, self.frames, sweeps)
        return transform if np.isfinite(transform).all() else None


@lru_cache(maxsize=2)
def _weight_table(gmm: Gmm) -> Frames:
    return as_frames(
        np.column_stack([1 / gmm.variances, np.ones(len(gmm.weights)), gmm.means / gmm.variances])
    )


def frame_weights(gmm: Gmm, gaussians: Posteriors, length: int) -> tuple[Array, Array]:
    """Per frame, the sums over Gaussians of w / var (then of w alone), and of w mean / var."""
    sums = expected_rows(_weight_table(gmm), gaussians, length)
    return sums[:, : gmm.dim + 1], sums[:, gmm.dim + 1 :]


def diagonal_transform(frames: Frames, precisions: Array, pulls: Array, scaling: bool) -> Array | None:
    """A scale and a bias per dimension of the model, or a bias alone. None if a dimension to be scaled is constant."""
    x, precisions = frames[:, : pulls.shape[1]].astype(np.float64), precisions[:, :-1]
    total, scales = precisions.sum(axis=0), np.ones(pulls.shape[1])
    centre = np.einsum("ti,ti->i", precisions, x) / total
    if scaling:
        x -= centre
        curvature, slope = np.einsum("ti,ti,ti->i", precisions, x, x), np.einsum("ti,ti->i", pulls, x)
        if not (curvature > 1e-3 * len(x)).all():
            return None
        scales = (slope + np.sqrt(slope**2 + 4 * curvature * len(x))) / (2 * curvature)
    transform, own = np.eye(frames.shape[1], frames.shape[1] + 1), np.arange(len(scales))
    transform[own, own] = scales
    transform[own, -1] = pulls.sum(axis=0) / total - scales * centre
    return transform
