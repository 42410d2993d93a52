"""Clustering by the likelihood of single Gaussians.

A row of statistics is (count, sums, sums of squares), so that pooling rows is adding them.
"""

from collections.abc import Mapping

import numpy as np

from aurora_cli.types import Array


def log_likelihood(rows: Array, floor: Array) -> Array:
    """Of each row's frames under their own Gaussian, but for a constant per frame."""
    counts = np.maximum(rows[..., :1], 1e-10)
    means, squares = np.split(rows[..., 1:] / counts, 2, axis=-1)
    spread = squares - means**2
    variances = np.maximum(spread, floor)
    return -0.5 * rows[..., 0] * (np.log(variances) + spread / variances).sum(axis=-1)


def phone_classes(rows: Mapping[str, Array], floor: Array) -> list[set[str]]:
    """Each phone, and each class formed on the way as the two most alike are merged again and again."""
    groups, table = [{phone} for phone in rows], np.array(list(rows.values()))
    classes = list(groups)
    while len(groups) > 1:
        apart = log_likelihood(table, floor)
        loss = apart[:, None] + apart - log_likelihood(table[:, None] + table, floor)
        np.fill_diagonal(loss, np.inf)
        first, second = sorted(np.unravel_index(loss.argmin(), loss.shape))
        groups[first] = groups[first] | groups.pop(second)
        table[first] += table[second]
        table = np.delete(table, second, axis=0)
        classes.append(groups[first])
    return classes


def grow_tree(rows: Array, answers: Array, floor: Array, least_frames: float, least_gain: float) -> Array:
    """The leaf of each row. answers: (questions, rows), boolean. Rows without data follow their answers."""
    leaves, pending = np.zeros(len(rows), int), [0]
    while pending:
        leaf = pending.pop()
        inside = leaves == leaf
        total, yes = rows[inside].sum(axis=0), answers[:, inside] @ rows[inside]
        gains = log_likelihood(yes, floor) + log_likelihood(total - yes, floor) - log_likelihood(total, floor)
        gains[np.minimum(yes[:, 0], total[0] - yes[:, 0]) < least_frames] = -np.inf
        if gains.max() > least_gain:
            pending += [leaf, leaves.max() + 1]
            leaves[inside & answers[gains.argmax()]] = pending[-1]
    return leaves
