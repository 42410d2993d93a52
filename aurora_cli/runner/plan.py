"""From a system to its steps: data, features, a model, and hypotheses for a condition."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from aurora_cli import limits
from aurora_cli.corpora.protocol import Condition, DataSpec
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import place_of
from aurora_cli.runner.design import Share
from aurora_cli.runner.enhancement import enhanced
from aurora_cli.runner.graph import Graph
from aurora_cli.runner.recipe import unknown
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Input, Step
from aurora_cli.runner.system import Call, System
from aurora_cli.stages.names import stage_module

TRAINING_SET_COST = 6.0
SEEDS_APART = 1000  # between repeats, since a method may add its epoch to its seed


class Chain(NamedTuple):
    """The steps from a test set to its hypotheses. A combination has no features of its own."""

    features: Step | None
    adapt: list[Step]
    decode: Step


class Material(NamedTuple):
    """For each training mode: what to train on, and the conditions to decode."""

    training: Callable[[str], DataSpec]
    conditions: Callable[[str], Sequence[Condition]]
    remark: str = ""  # for the titles of the conditions' steps


# A system with its tuned settings filled in, given a training mode and whether more than its model is needed.
Settle = Callable[[System, str, bool], System]


def _reseeded(node: Any, repeat: int) -> Any:
    if isinstance(node, list):
        return [_reseeded(item, repeat) for item in node]
    if not isinstance(node, dict):
        return node
    changed = {key: _reseeded(value, repeat) for key, value in node.items()}
    if isinstance(node.get("seed"), int):
        changed["seed"] = node["seed"] + SEEDS_APART * repeat
    return changed


def _changed(call: Call, before: Mapping[str, Any], after: Mapping[str, Any]) -> Call:
    """`call`, whose resolved settings are `before`, made to give `after`."""
    changes = {key: value for key, value in after.items() if value != before[key]}
    kept = [setting for setting in call.settings if setting[0].partition(".")[0] not in changes]
    if "steps" in changes:  # which hold the settings that named a step, and may have lost that step
        kept = [setting for setting in kept if setting[0].partition(".")[0] in before]
    return replace(call, settings=(*kept, *changes.items()))


class Planner:
    """Adds the steps of one repeat of training to a graph. A condition of None is the mode's training set."""

    def __init__(
        self, graph: Graph, setting: Setting, material: Material, settle: Settle, repeat: int = 0
    ) -> None:
        self.graph, self.setting, self.material = graph, setting, material
        self.settle, self.repeat = settle, repeat
        call = Call(settings=tuple(setting.prepare.items()))
        self.corpus = graph.add("prepare", call, {}, setting.prepare["kind"])
        self._data: dict[int, tuple[DataSpec, Input]] = {}
        self._models: dict[tuple[System, str], Step] = {}
        self._chains: dict[tuple[System, str, int], Chain] = {}
        self._front_ends: dict[tuple[System, str, bool, bool], Call] = {}
        self._open: list[tuple[str, ...]] = []

    def _system(self, name: str, mode: str, whole: bool = False, place: str = "") -> System:
        known = self.setting.experiment.known
        if name not in known:
            raise unknown("system", name, list(known), place)
        return self.settle(known[name], mode, whole)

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

    def _describe(self, mode: str, condition: Condition | None) -> str:
        if condition is None:
            return f"{mode} training set"
        return f"{self.material.remark}{condition.set} {condition.noise} {condition.snr}"

    def title(self, system: System, mode: str) -> str:
        return f"{system.name}, {mode}" + (f", repeat {self.repeat + 1}" if self.repeat else "")

    def _add(
        self, stage: str, call: Call, inputs: Mapping[str, Input], title: str, big: bool = False
    ) -> Step:
        return self.graph.add(stage, call, inputs, title, TRAINING_SET_COST if big else 1.0)

    def data(self, mode: str, condition: Condition | None) -> Input:
        spec = condition.data if condition else self.material.training(mode)
        if id(spec) not in self._data:
            data, title = Input(self.corpus, spec.part), self._describe(mode, condition)
            if isinstance(spec, Share):
                call = Call(settings=tuple(spec.subset.items()))
                data = Input(self._add("subset", call, {"data": data}, spec.part))
            if spec.mixing is not None:
                mixing = dict(spec.mixing)
                if mixing.get("noise"):
                    names = [mixing["noise"]] if isinstance(mixing["noise"], str) else mixing["noise"]
                    mixing["noise"] = [str(self.corpus.folder / name) for name in names]
                call = Call(settings=tuple(mixing.items()))
                data = Input(self._add("add-noise", call, {"data": data}, title, condition is None))
            self._data[id(spec)] = spec, data
        return self._data[id(spec)][1]

    def _front_end(self, call: Call, is_training_set: bool, to_train: bool) -> Call:
        whole = stage_module("extract").resolve(self.graph.settings("extract", call).raw)
        used = whole if is_training_set else whole.for_testing()
        after = (used.for_training() if to_train else used).record()
        if is_training_set:
            after["jitter"] += self.repeat
        return _changed(call, whole.record(), after)

    def features(
        self, system: System, mode: str, condition: Condition | None, to_train: bool = False
    ) -> Step:
        """Only the training set gets augmenting copies, and `test_only` steps never serve training."""
        key = system, mode, condition is None, to_train or condition is None
        if key not in self._front_ends:
            self._front_ends[key] = self._front_end(system.calls("extract", mode)[0], *key[2:])
        call = self._front_ends[key]
        title = f"{system.name}, {self._describe(mode, condition)}"
        size = TRAINING_SET_COST if condition is None else 1.0
        data = enhanced(self.graph, call, self.data(mode, condition), title, size)
        return self.graph.add("extract", call, {"data": data}, title, size)

    def _extra(self, call: Call, system: System, mode: str, test: Condition | None) -> dict[str, Input]:
        inputs = {}
        for name, keys in call.extra.items():
            place, its_mode = place_of(name), keys.training or mode
            if its_mode not in self.setting.protocol.modes:
                raise unknown("training mode", its_mode, list(self.setting.protocol.modes), place)
            if keys.model:
                other = self._system(keys.model, its_mode, place=place)
                inputs[f"with.{name}"] = Input(self.model(other, its_mode))
                continue
            conditions = {"train": None, "dev": self.setting.clean_dev(its_mode), "test": test}
            condition = conditions[str(keys.features)]
            if keys.features != "dev" or condition:
                owner = self._system(keys.system, its_mode, place=place) if keys.system else system
                features = self.features(owner, its_mode, condition, keys.features != "test")
                inputs[f"with.{name}"] = Input(features)
        return inputs

    def _with_own_seeds(self, call: Call) -> Call:
        if not self.repeat:
            return call
        record = stage_module("train").resolve(self.graph.settings("train", call).raw).record()
        return _changed(call, record, _reseeded(record, self.repeat))

    def model(self, system: System, mode: str) -> Step:
        if system.calls("combine", mode):
            raise AuroraError(f"{place_of(system.name)}'{system.name}' combines systems and has no model")
        if (system, mode) not in self._models:
            with self._visiting("model", system, mode):
                model = None
                for call in system.calls("train", mode):
                    inputs = {"features": Input(self.features(system, mode, None))}
                    if init := (self.model(self._system(call.init, mode), mode) if call.init else model):
                        inputs["init"] = Input(init)
                    inputs |= self._extra(call, system, mode, None)
                    model = self._add("train", self._with_own_seeds(call), inputs, self.title(system, mode))
            assert model is not None
            self._models[system, mode] = model
        return self._models[system, mode]

    def _members(self, system: System, mode: str, condition: Condition) -> list[tuple[str, Step]]:
        """The name and the hypotheses of each system that a combination lists, as it is tuned."""
        (call,) = system.calls("combine", mode)
        if len(call.systems) < 2:
            raise AuroraError(f"{call.place}combine needs 'systems', two or more")
        with self._visiting("combine", system, mode):
            return [
                (name, self.hypotheses(self._system(name, mode, whole=True), mode, condition).decode)
                for name in call.systems
            ]

    def _voted(self, system: System, mode: str, condition: Condition, title: str) -> Step:
        members = self._members(system, mode, condition)
        inputs = {str(index): Input(decode) for index, (_, decode) in enumerate(members)}
        return self._add("combine", system.calls("combine", mode)[0], inputs, title)

    def _joint_inputs(self, system: System, mode: str, condition: Condition) -> dict[str, Input]:
        """What the members decode with, as the inputs of one decode."""
        (call,) = system.calls("combine", mode)
        if call.config or call.settings:
            raise AuroraError(f"{call.place}a combination by scores has its settings under 'decode'")
        inputs: dict[str, Input] = {}
        for name, decode in self._members(system, mode, condition):
            if decode.inputs.keys() != {"model", "features"}:
                raise AuroraError(f"{call.place}'{name}' is itself a combination, so it has no scores to add")
            keys = (f"with.{name}", f"with.{name}-features") if inputs else ("model", "features")
            inputs |= zip(keys, (decode.inputs["model"], decode.inputs["features"]), strict=True)
        return inputs

    def _pooled(self, pool: str, system: System, mode: str, condition: Condition) -> dict[str, Input]:
        """The features of all the conditions that are adapted to together."""
        members = [c for c in self.material.conditions(mode) if pool == "all" or c.set == condition.set]
        first, *rest = (Input(self.features(system, mode, member)) for member in members)
        return {"features": first, **{f"with.pool-{number}": item for number, item in enumerate(rest, 1)}}

    def _adapted(
        self, system: System, mode: str, condition: Condition, features: Step, title: str
    ) -> list[Step]:
        steps: list[Step] = []
        for call in system.calls("adapt", mode):
            if call.pool and steps:
                raise AuroraError(f"{call.place}a pooled adaptation must be a system's first")
            data = (
                self._pooled(call.pool, system, mode, condition)
                if call.pool
                else {"features": Input(features)}
            )
            inputs = {"model": Input(steps[-1] if steps else self.model(system, mode)), **data}
            inputs |= self._extra(call, system, mode, condition)
            step = self.graph.add("adapt", call, inputs, title, len(data))
            if (
                "supervised" in step.settings.raw
                and stage_module("adapt").resolve(step.settings.raw).supervised
            ):
                raise AuroraError(f"{call.place}supervised adaptation would see the test set's words")
            steps.append(step)
        return steps

    def decoded(self, system: System, mode: str, condition: Condition, call: Call) -> Chain:
        """As `call` says, in place of the system's own decode."""
        title = f"{self.title(system, mode)}, {self._describe(mode, condition)}"
        if system.adds_scores(mode):
            return Chain(
                None, [], self._add("decode", call, self._joint_inputs(system, mode, condition), title)
            )
        model, features = self.model(system, mode), self.features(system, mode, condition)
        adapted = self._adapted(system, mode, condition, features, title)
        inputs = {"model": Input(adapted[-1] if adapted else model), "features": Input(features)}
        return Chain(features, adapted, self._add("decode", call, inputs, title))

    def hypotheses(self, system: System, mode: str, condition: Condition) -> Chain:
        key = system, mode, id(condition)
        if key in self._chains:
            return self._chains[key]
        if system.calls("combine", mode) and not system.adds_scores(mode):
            title = f"{self.title(system, mode)}, {self._describe(mode, condition)}"
            chain = Chain(None, [], self._voted(system, mode, condition, title))
        else:
            (call,) = system.calls("decode", mode)
            chain = self.decoded(system, mode, condition, call)
            raw = chain.decode.settings.raw
            if raw.get("mode", "loop") != "loop" and stage_module("decode").resolve(raw).needs_words:
                raise AuroraError(
                    f"{call.place}this decode sees the test set's words; list it under 'analyses'"
                )
        self._chains[key] = chain
        return chain

    def score(self, system: System, mode: str, decode: Step) -> Step:
        inputs = {"ref": Input(decode), "hyp": Input(decode)}
        return self._add("score", system.calls("score", mode)[0], inputs, decode.title)

    def decoded_training_set(self, system: System, mode: str, call: Call, name: str) -> Step:
        model = self.model(system, mode)
        inputs = {"model": Input(model), "features": model.inputs["features"]}
        return self._add("decode", call, inputs, f"{system.name}, {name} of the {mode} training set", True)
