from aurora_cli.types import Array, Frames

class SecondaryHmms:
    def __init__(
        self, means: Array, variances: Array, weights: Array, offsets: Array, stay: Array
    ) -> None: ...
    def scores(self, frames: Frames, states: Array) -> Frames: ...
    def occupancies(self, frames: Frames, times: Array, states: Array, best: bool) -> Array: ...
    def accumulate(
        self,
        frames: Frames,
        times: Array,
        states: Array,
        weights: Array,
        counts: Array,
        sums: Array,
        squares: Array,
    ) -> None: ...
