"""The stages by name."""

import importlib
from types import ModuleType
from typing import Literal, get_args

Stage = Literal[
    "prepare",
    "subset",
    "add-noise",
    "enhance",
    "extract",
    "train",
    "adapt",
    "decode",
    "combine",
    "score",
    "tally",
    "measure",
]
STAGES: tuple[str, ...] = get_args(Stage)


def stage_module(stage: str) -> ModuleType:
    return importlib.import_module(f"aurora_cli.stages.{stage.replace('-', '_')}")
