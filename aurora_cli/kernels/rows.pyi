from aurora_cli.types import Array

def sweep(
    transform: Array, inverse_grams: Array, gram_of: Array, linear: Array, count: float, sweeps: int
) -> None: ...
