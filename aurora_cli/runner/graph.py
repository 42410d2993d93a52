"""A run's graph of steps. Equal calls become one step, whichever system or recipe asks."""

import copy
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from aurora_cli import limits
from aurora_cli.config import load_config, set_value
from aurora_cli.errors import AuroraError
from aurora_cli.runner.step import Input, Settings, Step
from aurora_cli.runner.system import Call
from aurora_cli.stages.fingerprint import (
    chained_fingerprint,
    config_fingerprint,
    folder_fingerprint,
    part_fingerprint,
    step_name,
)
from aurora_cli.stages.names import stage_module

COSTS = {"prepare": 30.0, "subset": 0.1, "train": 100.0, "score": 0.1, "combine": 0.2}


class Graph:
    """The steps of one run, each after those it needs."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self.steps: dict[str, Step] = {}
        self._settings: dict[str, Settings] = {}
        self._outside = cache(self._path_fingerprint)

    def _path_fingerprint(self, path: Path) -> str:
        """A file in a step's folder, such as a corpus's noise, is known before it exists."""
        if path.is_relative_to(self.store):
            name, *rest = path.relative_to(self.store).parts or [""]
            if name in self.steps:
                return part_fingerprint(self.steps[name].fingerprint, "/".join(rest) or ".")
        return folder_fingerprint(path)

    def settings(self, stage: str, call: Call) -> Settings:
        key = json.dumps([stage, call.config, call.settings])
        if key not in self._settings:
            try:
                raw = raw_config(stage, call)
                fingerprint = config_fingerprint(stage_module(stage).resolve(raw), self._outside)
            except AuroraError as error:
                located = str(error).startswith(("--set ", f"{call.place.rsplit(':', 2)[0]}:"))
                raise AuroraError(f"{'' if located else call.place}{error}") from None
            self._settings[key] = Settings(call.config, call.settings, raw, fingerprint)
        return self._settings[key]

    def add(
        self,
        stage: str,
        call: Call,
        inputs: Mapping[str, Input],
        title: str,
        cost: float = 1.0,
    ) -> Step:
        settings = self.settings(stage, call)
        fingerprints = {name: item.fingerprint for name, item in inputs.items()}
        fingerprint = chained_fingerprint(stage, settings.fingerprint, fingerprints)
        name = step_name(stage, fingerprint)
        if name not in self.steps:
            if len(self.steps) >= limits.RECIPE_STEPS:
                raise AuroraError(f"{call.place}the recipe has more than {limits.RECIPE_STEPS:,} steps")
            needs = list(dict.fromkeys(item.step for item in inputs.values()))
            folder, cost = self.store / name, COSTS.get(stage, cost)
            self.steps[name] = Step(stage, fingerprint, folder, settings, inputs, title, cost, needs)
        return self.steps[name]


def raw_config(stage: str, call: Call) -> dict[str, Any]:
    raw = load_config(stage, call.config)
    for key, value in call.settings:
        set_value(raw, key, copy.deepcopy(value))
    return raw
