from aurora_cli.types import Array

_Three = tuple[Array, Array, Array]

class Expander:
    def __init__(
        self, to_cepstra: Array, means: Array, variances: Array, exponent: float, phase: float
    ) -> None: ...
    def noisy(self, environment: _Three, with_variances: bool) -> tuple[Array, Array]: ...
    def packed(self, environment: _Three, log_weights: Array) -> tuple[Array, Array]: ...
    def environment_equations(
        self, environment: _Three, chosen: Array, moments: _Three
    ) -> tuple[Array, Array, Array, Array]: ...
    def add_clean_equations(
        self,
        environment: _Three,
        chosen: Array,
        moments: _Three,
        normal: Array,
        gradient: Array,
        seen: Array,
        expected: Array,
    ) -> None: ...
    def reestimate(
        self,
        environment: _Three,
        chosen: Array,
        moments: _Three,
        updates: int,
        channel_precision: Array,
        floor: Array,
        largest_step: float,
        largest_ratio: float,
    ) -> _Three: ...

class Codebook:
    def __init__(self, expander: Expander, weights: Array, offsets: Array, floor: float) -> None: ...
    def fit_channel(
        self, environment: _Three, frames: Array, states: Array | None, iterations: int
    ) -> Array: ...
    def clean(self, environment: _Three, frames: Array, states: Array | None) -> Array: ...
    def track(
        self, environment: _Three, frames: Array, block: int, forgetting: float, known_frames: float
    ) -> tuple[Array, Array]: ...
