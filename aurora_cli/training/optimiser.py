"""Gradient ascent on named weights, with a state that can be stored and resumed."""

from dataclasses import dataclass

import numpy as np

from aurora_cli.models.stored import Stored
from aurora_cli.types import Array

MOMENTUM, SQUARES = 0.9, 0.99
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)  # Muon's polynomial: steep at zero, so that few rounds do
ROUNDS = 4


def orthogonalised(matrix: Array) -> Array:
    """The same singular vectors, with the singular values brought near 1."""
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    first, third, fifth = NEWTON_SCHULZ
    gram = tall.T @ tall
    scale = np.linalg.norm(gram) + 1e-30  # at least the largest singular value's square
    gram /= scale
    # The rounds multiply by polynomials in the Gram matrix, so they need not touch the long side.
    total = None
    for number in range(ROUNDS):
        factor = third * gram + fifth * (gram @ gram)
        factor.flat[:: len(factor) + 1] += first
        total = factor if total is None else total @ factor
        if number < ROUNDS - 1:
            gram = factor @ gram @ factor
    result = tall @ (total / np.sqrt(scale))
    return result if tall is matrix else result.T


@dataclass(eq=False)
class Optimiser(Stored):
    """Matrices take orthogonalised steps (Muon), scaled to be as large as Adam's, which the others take.

    `average` follows the weights with a lag.
    """

    weights: dict[str, Array]
    average: dict[str, Array]
    momenta: dict[str, Array]
    squares: dict[str, Array]  # only of the weights that Adam moves
    steps: int = 0

    @classmethod
    def start(cls, weights: dict[str, Array], by_adam: list[str]) -> "Optimiser":
        momenta = {name: np.zeros_like(values) for name, values in weights.items()}
        squares = {name: np.zeros_like(weights[name]) for name in by_adam}
        return cls(weights, {name: values.copy() for name, values in weights.items()}, momenta, squares)

    def ascend(self, gradients: dict[str, Array], rate: float, decay: float, lag: float) -> None:
        """`decay` shrinks matrices by that share of the rate. `lag` is in steps."""
        self.steps += 1
        for name, weights in self.weights.items():
            gradient, momentum = gradients[name], self.momenta[name]
            momentum *= MOMENTUM
            momentum += gradient
            if name in self.squares:
                squares = self.squares[name]
                squares += (1 - SQUARES) * (gradient * gradient + 1e-20 - squares)
                size = (1 - MOMENTUM) / (1 - MOMENTUM**self.steps) * (1 - SQUARES**self.steps) ** 0.5
                step = momentum / np.sqrt(squares)
            else:
                size = 0.2 * max(weights.shape) ** 0.5
                step = orthogonalised(gradient + MOMENTUM * momentum)
            if weights.ndim > 1:
                weights *= 1 - rate * decay
            weights += rate * size * step
            self.average[name] += (weights - self.average[name]) / max(1, min(lag, self.steps))
