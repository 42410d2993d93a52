from collections.abc import Sequence

from aurora_cli.types import Array

MOST_PENALTIES: int

class PenaltySweep:
    def __init__(
        self,
        source: Array,
        target: Array,
        column: Array,
        weights: Array,
        words: Sequence[str | None],
        penalties: Sequence[float],
    ) -> None: ...
    def best_words(self, scores: Array) -> list[tuple[str, ...]] | None: ...
