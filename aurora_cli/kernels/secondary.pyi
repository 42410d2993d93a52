from aurora_cli.types import Array, Frames

NEVER: float

def likelihoods(cells: Array, stay: Array, move: Array) -> Frames: ...
def occupancies(
    cells: Array, stay: Array, move: Array, times: Array, columns: Array, best: bool
) -> Array: ...
