from typing import Any

from aurora_cli.kernels.gmm import Packed
from aurora_cli.types import Array, Frames

class Trellis:
    def __init__(self, source: Array, target: Array, column: Array, nodes: int) -> None: ...
    def viterbi(
        self, weights: Array, scores: Array, beam: float = ...
    ) -> tuple[float, Array, Array, Array] | None: ...
    def forward_backward(
        self, weights: Array, scores: Array, log_floor: float, exact: bool = ...
    ) -> tuple[float, Array, Array, Array, Array] | None: ...
    def nbest(
        self, weights: Array, scores: Array, words: Array, most: int
    ) -> list[tuple[float, Array, Array]]: ...

def segments(
    kind: type, words: list[str], begins: Array, arcs: Array, before: Array, score: float
) -> list[Any]: ...

class WordGraph:
    def __init__(self, graph: Any) -> None: ...

def chain(
    links: list[WordGraph], words: list[int]
) -> tuple[Trellis, Array, Array, Array, Array, Array, Array, Array, Array]: ...

class Block:
    def __init__(self, graphs: list[Any], packed: list[Packed], frames: list[Frames]) -> None: ...
    def train(
        self,
        log_transitions: Array,
        log_floor: float,
        viterbi: bool,
        exact: bool,
        was_alive: Array | None,
        margin: int,
    ) -> tuple[Array, Array, Array, Array, Array, Array]: ...
    def decode(
        self, weights: Array, beam: float, sampled: Frames | None, step: int, margin: float
    ) -> tuple[Array, Array, Array]: ...
