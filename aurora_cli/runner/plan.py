"""From a recipe to a graph of steps. Equal calls become one step, whichever system or recipe asks."""

import copy
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from aurora_cli import limits
from aurora_cli.config import load_config, set_value
from aurora_cli.corpora.protocol import Condition, DataSpec
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import place_of
from aurora_cli.runner.recipe import unknown
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Input, Settings, Step
from aurora_cli.runner.system import Call, System
from aurora_cli.stages.fingerprint import (
    chained_fingerprint,
    config_fingerprint,
    folder_fingerprint,
    part_fingerprint,
    step_name,
)
from aurora_cli.stages.names import stage_module

COSTS = {"prepare": 30.0, "train": 100.0, "score": 0.1, "combine": 0.2}
TRAINING_SET_COST = 6.0

_Chain = tuple[Step | None, list[Step], Step]  # features, adaptations, hypotheses


@dataclass
class Cell:
    """A row of results.csv."""

    condition: Condition
    features: Step | None
    adapt: list[Step]
    decode: Step
    score: Step


@dataclass
class Trial:
    """One system in one training mode. An analysis is (name, test condition or None for training, step)."""

    setting: Setting
    system: System
    mode: str
    model: Step | None = None
    cells: list[Cell] = field(default_factory=list)
    analyses: list[tuple[str, Condition | None, Step]] = field(default_factory=list)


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


def _describe(mode: str, condition: Condition | None) -> str:
    return f"{condition.set} {condition.noise} {condition.snr}" if condition else f"{mode} training set"


class Planner:
    """Adds one experiment's steps to a graph. A condition of None stands for the mode's training set."""

    def __init__(self, graph: Graph, setting: Setting, split: str) -> None:
        self.graph, self.setting, self.split = graph, setting, split
        call = Call(settings=tuple(setting.prepare.items()))
        self.corpus = graph.add("prepare", call, {}, setting.prepare["kind"])
        self._data: dict[int, tuple[DataSpec, Input]] = {}
        self._models: dict[tuple[str, str], Step] = {}
        self._chains: dict[tuple[str, str, int], _Chain] = {}
        self._front_ends: dict[tuple[str, str, bool, bool], Call] = {}
        self._open: list[tuple[str, ...]] = []
        self.conditions = cache(lambda mode: setting.conditions(mode, split))

    def _system(self, name: str, place: str = "") -> System:
        known = self.setting.experiment.known
        if name not in known:
            raise unknown("system", name, list(known), place)
        return known[name]

    @contextmanager
    def _visiting(self, what: str, system: System, mode: str) -> Iterator[None]:
        visit, place = (system.name, what, mode), place_of(system.name)
        if visit in self._open:
            cycle = [name for name, *_ in [*self._open[self._open.index(visit) :], visit]]
            raise AuroraError(f"{place}these systems need one another in a cycle: {' -> '.join(cycle)}")
        if len(self._open) > limits.SYSTEM_DEPTH:
            raise AuroraError(f"{place}more than {limits.SYSTEM_DEPTH} systems build on one another")
        self._open.append(visit)
        try:
            yield
        finally:
            self._open.pop()

    def _add(
        self, stage: str, call: Call, inputs: Mapping[str, Input], title: str, big: bool = False
    ) -> Step:
        return self.graph.add(stage, call, inputs, title, TRAINING_SET_COST if big else 1.0)

    def data(self, mode: str, condition: Condition | None) -> Input:
        spec = condition.data if condition else self.setting.protocol.modes[mode].data
        if id(spec) not in self._data:
            data = Input(self.corpus, spec.part)
            if spec.mixing is not None:
                mixing = dict(spec.mixing)
                if mixing.get("noise"):
                    names = [mixing["noise"]] if isinstance(mixing["noise"], str) else mixing["noise"]
                    mixing["noise"] = [str(self.corpus.folder / name) for name in names]
                call, title = Call(settings=tuple(mixing.items())), _describe(mode, condition)
                data = Input(self._add("add-noise", call, {"data": data}, title, condition is None))
            self._data[id(spec)] = spec, data
        return self._data[id(spec)][1]

    def _front_end(self, call: Call, with_copies: bool, to_train: bool) -> Call:
        whole = stage_module("extract").resolve(self.graph.settings("extract", call).raw)
        used = whole if with_copies else whole.for_testing()
        before, after = whole.record(), (used.for_training() if to_train else used).record()
        changes = {key: value for key, value in after.items() if value != before[key]}
        kept = [setting for setting in call.settings if setting[0].partition(".")[0] not in changes]
        return replace(call, settings=(*kept, *changes.items()))

    def features(
        self, system: System, mode: str, condition: Condition | None, to_train: bool = False
    ) -> Step:
        """Only the training set gets augmenting copies, and `test_only` steps never serve training."""
        key = system.name, mode, condition is None, to_train or condition is None
        if key not in self._front_ends:
            self._front_ends[key] = self._front_end(system.calls("extract", mode)[0], *key[2:])
        call = self._front_ends[key]
        title = f"{system.name}, {_describe(mode, condition)}"
        return self._add("extract", call, {"data": self.data(mode, condition)}, title, condition is None)

    def _extra(self, call: Call, system: System, mode: str, test: Condition | None) -> dict[str, Input]:
        inputs = {}
        for name, keys in call.extra.items():
            place, its_mode = place_of(name), keys.training or mode
            if its_mode not in self.setting.protocol.modes:
                raise unknown("training mode", its_mode, list(self.setting.protocol.modes), place)
            if keys.model:
                inputs[f"with.{name}"] = Input(self.model(self._system(keys.model, place), its_mode))
                continue
            condition = {"train": None, "dev": self.setting.clean_dev(its_mode), "test": test}[
                str(keys.features)
            ]
            if keys.features != "dev" or condition:
                owner = self._system(keys.system, place) if keys.system else system
                inputs[f"with.{name}"] = Input(
                    self.features(owner, its_mode, condition, keys.features != "test")
                )
        return inputs

    def model(self, system: System, mode: str) -> Step:
        if system.calls("combine", mode):
            raise AuroraError(f"{place_of(system.name)}'{system.name}' combines systems and has no model")
        if (system.name, mode) not in self._models:
            with self._visiting("model", system, mode):
                model = None
                for call in system.calls("train", mode):
                    inputs = {"features": Input(self.features(system, mode, None))}
                    if init := (self.model(self._system(call.init), mode) if call.init else model):
                        inputs["init"] = Input(init)
                    inputs |= self._extra(call, system, mode, None)
                    model = self._add("train", call, inputs, f"{system.name}, {mode}")
            assert model is not None
            self._models[system.name, mode] = model
        return self._models[system.name, mode]

    def _decoded(self, system: System, mode: str, condition: Condition, call: Call | None = None) -> _Chain:
        """The steps from a test set to its hypotheses, decoded as the system or else `call` says."""
        title = f"{system.name}, {mode}, {_describe(mode, condition)}"
        if combine := system.calls("combine", mode):
            if len(combine[0].systems) < 2:
                raise AuroraError(f"{combine[0].place}combine needs 'systems', two or more")
            inputs = {}
            with self._visiting("combine", system, mode):
                for index, name in enumerate(combine[0].systems):
                    inputs[str(index)] = Input(self._hypotheses(self._system(name), mode, condition)[2])
            return None, [], self._add("combine", combine[0], inputs, title)
        model, features, adapted = self.model(system, mode), self.features(system, mode, condition), []
        for adapt in system.calls("adapt", mode):
            inputs = {"model": Input(model), "features": Input(features)}
            model = self._add("adapt", adapt, inputs | self._extra(adapt, system, mode, condition), title)
            if (
                "supervised" in model.settings.raw
                and stage_module("adapt").resolve(model.settings.raw).supervised
            ):
                raise AuroraError(f"{adapt.place}supervised adaptation would see the test set's words")
            adapted.append(model)
        inputs = {"model": Input(model), "features": Input(features)}
        decode = call or system.calls("decode", mode)[0]
        step = self._add("decode", decode, inputs, title)
        if (
            not call
            and step.settings.raw.get("mode", "loop") != "loop"
            and stage_module("decode").resolve(step.settings.raw).needs_words
        ):
            raise AuroraError(
                f"{decode.place}this decode sees the test set's words; list it under 'analyses'"
            )
        return features, adapted, step

    def _hypotheses(self, system: System, mode: str, condition: Condition) -> _Chain:
        key = system.name, mode, id(condition)
        if key not in self._chains:
            self._chains[key] = self._decoded(system, mode, condition)
        return self._chains[key]

    def trial(self, system: System, mode: str) -> Trial:
        trial = Trial(self.setting, system, mode)
        for condition in self.conditions(mode):
            features, adapted, decode = self._hypotheses(system, mode, condition)
            inputs = {"ref": Input(decode), "hyp": Input(decode)}
            score = self._add("score", system.calls("score", mode)[0], inputs, decode.title)
            trial.cells.append(Cell(condition, features, adapted, decode, score))
        if system.calls("combine", mode):
            return trial
        trial.model = self.model(system, mode)
        for name, analysis in system.analyses(mode).items():
            if "train" in analysis.data:
                inputs = {"model": Input(trial.model), "features": trial.model.inputs["features"]}
                title = f"{system.name}, {name} of the {_describe(mode, None)}"
                trial.analyses.append((name, None, self._add("decode", analysis.decode, inputs, title, True)))
            for condition in self.conditions(mode) if "test" in analysis.data else ():
                step = self._decoded(system, mode, condition, analysis.decode)[2]
                trial.analyses.append((name, condition, step))
        return trial
