"""Full-covariance statistics, and the transforms found from them: LDA, MLLT and principal components."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aurora_cli.kernels.rows import sweep
from aurora_cli.models.emission import Posteriors
from aurora_cli.training.statistics import Statistics
from aurora_cli.types import Array, Frames

RIDGE = 1e-8


@dataclass
class Scatter(Statistics):
    """Counts and sums per class. `products` are the sums of x x': per class, or one for all."""

    counts: Array  # (classes,)
    sums: Array  # (classes, dim)
    products: Array  # (classes or 1, dim, dim)

    @classmethod
    def zeros(cls, classes: int, dim: int, per_class: bool) -> "Scatter":
        return cls(
            np.zeros(classes), np.zeros((classes, dim)), np.zeros((classes if per_class else 1, dim, dim))
        )

    def add(self, frames: Frames, labels: Posteriors) -> None:
        """`labels` gives frames to classes with weight 1."""
        order = np.argsort(labels.classes, kind="stable")
        chosen = frames[labels.times[order]].astype(np.float64)
        classes, starts, counts = np.unique(labels.classes[order], return_index=True, return_counts=True)
        self.counts[classes] += counts
        self.sums[classes] += np.add.reduceat(chosen, starts) if len(starts) else 0
        if len(self.products) == 1:
            self.products[0] += chosen.T @ chosen
            return
        for number, own in zip(classes, np.split(chosen, starts[1:]), strict=False):
            self.products[number] += own.T @ own

    @property
    def mean(self) -> Array:
        return self.sums.sum(axis=0) / self.counts.sum()

    @property
    def class_means(self) -> Array:
        return self.sums / np.maximum(self.counts, 1)[:, None]

    @property
    def covariance(self) -> Array:
        return self.products.sum(axis=0) / self.counts.sum() - np.outer(self.mean, self.mean)


def _by_falling_eigenvalue(matrix: Array) -> Array:
    """Eigenvectors as rows, each with its largest entry positive so that the result is the same everywhere."""
    vectors = np.linalg.eigh(matrix)[1].T[::-1]
    return vectors * np.sign(vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)])[:, None]


def principal_components(scatter: Scatter) -> Array:
    return _by_falling_eigenvalue(scatter.covariance)


def discriminants(scatter: Scatter) -> Array:
    """LDA: rows that solve B x = lambda W x, best first, and make the within-class covariance W the identity."""
    centred = scatter.class_means - scatter.mean
    between = (centred.T * scatter.counts) @ centred / scatter.counts.sum()
    within = scatter.covariance - between
    whiten = np.linalg.inv(
        np.linalg.cholesky(within + RIDGE * (1 + np.trace(within) / len(within)) * np.eye(len(within)))
    )
    return _by_falling_eigenvalue(whiten @ between @ whiten.T) @ whiten


def mllt_iterations(scatter: Scatter, prior_frames: float) -> Iterator[tuple[Array, float]]:
    """Ever better transforms A, each with its objective per frame: log|A| - the mean of log|diag(A S A')| / 2.

    Each class covariance S is smoothed by `prior_frames` of their average, since few frames make it singular.
    """
    seen = scatter.counts > 0
    counts, means = scatter.counts[seen], scatter.class_means[seen]
    centred = scatter.products[seen] - counts[:, None, None] * means[:, :, None] * means[:, None, :]
    dim, total = means.shape[1], counts.sum()
    average = centred.sum(axis=0) / total + RIDGE * np.eye(dim)
    covariances = (centred + prior_frames * average) / (counts + prior_frames)[:, None, None]
    transform = np.eye(dim)
    while True:
        variances = (
            covariances.reshape(len(counts), -1)
            @ (transform[:, :, None] * transform[:, None, :]).reshape(dim, -1).T
        )
        yield (
            transform.copy(),
            np.linalg.slogdet(transform)[1] - 0.5 * counts @ np.log(variances).sum(axis=1) / total,
        )
        grams = np.tensordot(counts / variances.T, covariances, 1)
        sweep(transform, grams, np.arange(dim, dtype=np.int32), np.zeros((dim, dim)), total, 5)
