"""A run's graph of steps. Equal calls become one step, whichever system or recipe asks."""

import copy
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aurora_cli import limits
from aurora_cli.config import load_config, set_value
from aurora_cli.errors import AuroraError
from aurora_cli.runner.naming import Naming
from aurora_cli.runner.step import Input, Settings, Step
from aurora_cli.runner.system import Call
from aurora_cli.stages.fingerprint import step_name
from aurora_cli.stages.names import stage_module

COSTS = {"prepare": 30.0, "subset": 0.1, "train": 100.0, "score": 0.1, "combine": 0.2}


class Graph:
    """The steps of one run, each after those it needs."""

    def __init__(self, store: Path, keep_old: str | None = None) -> None:
        self.store = store
        self.steps: dict[str, Step] = {}
        self._settings: dict[str, Settings] = {}
        self.naming = Naming(store, keep_old)

    def settings(self, stage: str, call: Call) -> Settings:
        key = json.dumps([stage, call.config, call.settings])
        if key not in self._settings:
            try:
                raw = raw_config(stage, call)
                fingerprint = self.naming.settings(stage_module(stage).resolve(raw))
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
        fingerprint = self.naming.step(stage, settings.fingerprint, inputs)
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
