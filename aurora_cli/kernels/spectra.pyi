from aurora_cli.types import Array, Frames, Samples

def short_time_spectra(
    samples: Samples,
    window: Array,
    shift: int,
    size: int,
    preemphasis: float = 0,
    within_frame: bool = False,
    power: bool = False,
) -> tuple[Frames, Array]: ...

class Analyser:
    def __init__(
        self,
        spectrum: tuple[Array, int, int, float, bool, bool],
        filters: Array,
        spans: Array,
        floor: float,
        matrix: Array | None,
        energy_scale: float,
        energy_floor: float,
    ) -> None: ...
    def __call__(self, samples: Samples) -> tuple[Frames, Array]: ...

def remove_offset(samples: Samples, pole: float) -> Samples: ...
def band_sums(spectra: Array, filters: Array, floor: float) -> Frames: ...
