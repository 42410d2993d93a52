from aurora_cli.types import Array

class ClassProducts:
    visited: Array
    places: Array
    size: int
    def __init__(
        self, points: Array, centre: Array, times: Array, classes: Array, weights: Array
    ) -> None: ...
    def fill(self, first: int, out: Array) -> None: ...

def sweep(
    transform: Array,
    grams: Array,
    gram_of: Array,
    linear: Array,
    count: float,
    sweeps: int,
    least_pivot: float = 0,
) -> bool: ...
