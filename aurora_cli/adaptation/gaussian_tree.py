"""A binary tree over a model's Gaussians, for priors that pass from each node to its children."""

import numpy as np

from aurora_cli.models.gmm import Gmm
from aurora_cli.types import Array

ROUNDS = 5


def gaussian_tree(gmm: Gmm, depth: int) -> Array:
    """The leaf of each Gaussian. Its node at level l (0 is the root) is leaf >> (depth - l).

    A node is halved by 2-means on the means, in units of the average standard deviation, from a cut across
    its principal axis.
    """
    points, leaves = gmm.means / np.sqrt(gmm.variances.mean(axis=0)), np.zeros(len(gmm.weights), np.int32)
    for _ in range(depth):
        sides = np.zeros_like(leaves)
        for node in np.unique(leaves):
            own = points[leaves == node] - points[leaves == node].mean(axis=0)
            side = own @ np.linalg.eigh(own.T @ own)[1][:, -1] > 0
            for _ in range(ROUNDS if 0 < side.sum() < len(side) else 0):
                upper, lower = own[side].mean(axis=0), own[~side].mean(axis=0)
                side = (own - (upper + lower) / 2) @ (upper - lower) > 0
            sides[leaves == node] = side
        leaves = 2 * leaves + sides
    return leaves


def level_sums(leaves: Array, depth: int, values: Array) -> list[Array]:
    """`values` summed over each node of each level, from the root down."""
    sums = [(np.arange(2**depth)[:, None] == leaves) @ values.reshape(len(values), -1)]
    for _ in range(depth):
        sums.insert(0, sums[0][::2] + sums[0][1::2])
    return [level.reshape(len(level), *values.shape[1:]) for level in sums]
