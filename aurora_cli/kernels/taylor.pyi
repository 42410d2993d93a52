from aurora_cli.types import Array

_Three = tuple[Array, Array, Array]

class Expander:
    def __init__(
        self, to_cepstra: Array, means: Array, variances: Array, exponent: float, phase: float
    ) -> None: ...
    def noisy(self, environment: _Three, with_variances: bool) -> tuple[Array, Array]: ...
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
