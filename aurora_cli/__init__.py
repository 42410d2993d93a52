"""An experiment runner for noise-robust speech recognition.

    read_audio, mix_noise, compute_features    arrays in, arrays out
    load_model                                 a Recogniser, which transcribes and aligns arrays
    score                                      word errors
    prepare, run, open_run                     a corpus; a recipe's Results, as `aurora run` makes them

Each is imported when it is first used, so that the command starts quickly. Bad input raises AuroraError.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aurora_cli.errors import AuroraError
    from aurora_cli.library.audio import Audio, compute_features, mix_noise, read_audio
    from aurora_cli.library.experiments import prepare, run
    from aurora_cli.library.recognition import Recogniser, Word, load_model
    from aurora_cli.library.results import Accuracy, Results, open_run
    from aurora_cli.library.scoring import Score, score

__version__ = "0.2.0"
__all__ = [
    "Accuracy",
    "Audio",
    "AuroraError",
    "Recogniser",
    "Results",
    "Score",
    "Word",
    "compute_features",
    "load_model",
    "mix_noise",
    "open_run",
    "prepare",
    "read_audio",
    "run",
    "score",
]

_HOMES = {
    "errors": ("AuroraError",),
    "library.audio": ("Audio", "compute_features", "mix_noise", "read_audio"),
    "library.experiments": ("prepare", "run"),
    "library.recognition": ("Recogniser", "Word", "load_model"),
    "library.results": ("Accuracy", "Results", "open_run"),
    "library.scoring": ("Score", "score"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
