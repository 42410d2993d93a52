from aurora_cli.types import Array, Frames

INSTRUCTION_SET: str

class Packed:
    def __init__(self, means: Array, variances: Array, weights: Array, offsets: Array) -> None: ...
    def scores(self, frames: Frames, states: Array) -> Frames: ...
    def split(
        self, frames: Frames, times: Array, states: Array, weights: Array, floor: float, hard: bool
    ) -> tuple[Array, Array, Array]: ...

def accumulate(
    frames: Frames, times: Array, classes: Array, weights: Array, counts: Array, sums: Array, squares: Array
) -> None: ...
