"""Choosing a system's settings on dev.

The choices follow from finished steps alone. Until those are there, a system has its first candidates as
stand-ins, and names the steps that it waits for; the run does these and plans again.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import place_of
from aurora_cli.runner.dev_set import dev_set
from aurora_cli.runner.graph import Graph
from aurora_cli.runner.plan import Material, Planner
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Input, Step
from aurora_cli.runner.system import AUTO, FIRST_PASS_PENALTY, PENALTY, Call, Layer, System, stage_of
from aurora_cli.stages.names import stage_module

MODEL_STAGES = ("extract", "train")
TIE = 1e-9

Values = dict[str, Any]  # by STAGE.KEY


class Point(NamedTuple):
    values: Values
    accuracy: float


@dataclass(frozen=True)
class Choice:
    """Everything that was tried for one system in one training mode."""

    system: System
    mode: str
    data: str
    tune: Mapping[str, Any]
    points: Sequence[Point]

    def curve(self, key: str) -> list[tuple[Any, float]]:
        """Each value of `key`, with the best accuracy that the other settings reach beside it."""
        curve: dict[str, tuple[Any, float]] = {}
        for values, accuracy in self.points:
            if accuracy > curve.get(repr(values[key]), (None, -np.inf))[1]:
                curve[repr(values[key])] = values[key], accuracy
        numeric = all(type(value) in (int, float) for value, _ in curve.values())
        return sorted(curve.values()) if numeric else list(curve.values())

    def at_edge(self, key: str) -> bool:
        """Whether a better value may lie beyond those tried."""
        values = [value for value, _ in self.curve(key)]
        if len(values) < 2 or any(type(value) not in (int, float) for value in values):
            return False
        if key == FIRST_PASS_PENALTY and self.tune[key] == AUTO:
            return False  # its two candidates are themselves the peaks of whole curves
        chosen = _best(self.points).values[key]
        if key.endswith(".add_back") and chosen in (0, 1):
            return False  # a share goes no further
        return chosen in (values[0], values[-1])

    def record(self) -> dict[str, Any]:
        best = _best(self.points)
        settings = [
            {"key": key, "chosen": best.values[key], "edge": self.at_edge(key), "curve": self.curve(key)}
            for key in self.tune
        ]
        about = {"system": self.system.name, "label": self.system.label, "training": self.mode}
        return {**about, "data": self.data, "accuracy": best.accuracy, "settings": settings}


@dataclass
class Tuned:
    """While any of `tallies` is unfinished, `system` has stand-ins."""

    system: System
    tallies: list[Step] = field(default_factory=list)
    values: Values = field(default_factory=dict)

    @cached_property
    def waiting(self) -> bool:
        return not all(step.finished() for step in self.tallies)


def _best(points: Sequence[Point]) -> Point:
    """A tie goes to the earlier candidate."""
    top = max(point.accuracy for point in points)
    return next(point for point in points if point.accuracy > top - TIE)


def _with_values(system: System, values: Values) -> System:
    return system.with_settings(list(values.items()))


class Tuner:
    """Makes one experiment's choices. Only dev data and training data enter its steps."""

    def __init__(self, graph: Graph, setting: Setting, quick: bool) -> None:
        self.graph, self.setting = graph, setting
        self.dev = cache(lambda mode: dev_set(setting, mode, quick))
        material = Material(lambda mode: self.dev(mode).training, lambda m: self.dev(m).conditions, "dev ")
        self.planner = Planner(graph, setting, material, self.settle)
        self.choices: list[Choice] = []
        self._depth = 0
        self._tuned: dict[tuple[System, str, bool], Tuned] = {}

    def settle(self, system: System, mode: str, whole: bool) -> System:
        return self.tuned(system, mode, whole).system

    def tuned(self, system: System, mode: str, whole: bool = True) -> Tuned:
        """Unless `whole`, only the model and the features need be right."""
        tune = system.tuned(mode)
        whole = whole or any(stage_of(key) in MODEL_STAGES for key in tune)
        key = system, mode, whole
        if key not in self._tuned:
            self._tuned[key] = Tuned(system)  # ends a cycle, which the planner then reports
            try:
                earlier = Tuned(system, self._relied_on(system, mode))
                self._tuned[key] = self._choose(earlier, mode, tune) if whole and tune else earlier
            except AuroraError:
                del self._tuned[key]  # or the next to ask would get the system untuned
                raise
        return self._tuned[key]

    def _relied_on(self, system: System, mode: str) -> list[Step]:
        """The planner names any fault here: an unknown system or mode, or too long a chain."""
        known, modes = self.setting.experiment.known, self.setting.protocol.modes
        tallies: list[Step] = []
        self._depth += 1
        try:
            for other in system.reliances(mode) if self._depth <= limits.SYSTEM_DEPTH + 2 else ():
                if other.system in known and other.mode in modes:
                    tallies += self.tuned(known[other.system], other.mode, other.whole).tallies
        finally:
            self._depth -= 1
        return list(dict.fromkeys(tallies))

    def _choose(self, earlier: Tuned, mode: str, tune: Mapping[str, Any]) -> Tuned:
        system = earlier.system
        listed = {key: candidates for key, candidates in tune.items() if candidates != AUTO}
        grid = [dict(zip(listed, values, strict=True)) for values in itertools.product(*listed.values())]
        search = _Search(self, system, mode, tune)
        points = search.run(grid)
        if earlier.waiting or points is None:
            return Tuned(
                _with_values(system, grid[0]), earlier.tallies if earlier.waiting else search.tallies
            )
        self.choices.append(Choice(system, mode, self.dev(mode).name, tune, points))
        values = _best(points).values
        return Tuned(_with_values(system, values), earlier.tallies + search.tallies, values)


class _Search:
    """The dev runs of one system in one training mode. None stands for results that are not there yet."""

    def __init__(self, tuner: Tuner, system: System, mode: str, tune: Mapping[str, Any]) -> None:
        self.graph, self.planner, self.dev = tuner.graph, tuner.planner, tuner.dev(mode)
        self.system, self.mode = system, mode
        self.auto = [key for key, candidates in tune.items() if candidates == AUTO]
        self.tallies: list[Step] = []

    def run(self, grid: Sequence[Values]) -> list[Point] | None:
        """An automatic first pass gets the best penalty of the unadapted model, or else of the adapted one."""
        if FIRST_PASS_PENALTY not in self.auto:
            return self._points(grid)
        starts = [self._best_penalty(values, adapted=False) for values in grid]
        if None in starts:
            return None
        points = self._points(
            [{**v, FIRST_PASS_PENALTY: start} for v, start in zip(grid, starts, strict=True)]
        )
        if points is None:
            return None
        winner = {
            key: value for key, value in _best(points).values.items() if key != PENALTY or key in grid[0]
        }
        if (second := self._best_penalty(winner, adapted=True)) is None:
            return None
        more = self._points([{**winner, FIRST_PASS_PENALTY: second}])
        return None if more is None else points + more

    def _points(self, grid: Sequence[Values]) -> list[Point] | None:
        sweep = PENALTY in self.auto
        curves = [self._curve(_with_values(self.system, values), sweep) for values in grid]
        if not all(curves):
            return None
        return [
            Point({**values, **point.values}, point.accuracy)
            for values, curve in zip(grid, curves, strict=True)
            for point in curve
        ]

    def _best_penalty(self, values: Values, adapted: bool) -> float | None:
        system = _with_values(self.system, values)
        if not adapted:
            system = replace(system, layers=(*system.layers, Layer({"adapt": ()})))
        curve = self._curve(system, sweep=True)
        return _best(curve).values[PENALTY] if curve else None

    def _curve(self, system: System, sweep: bool) -> list[Point]:
        """One point, or with `sweep` one for each penalty from the mildest on. Empty until it has run."""
        from aurora_cli.stages.tally import read_tally

        if sweep:
            call = self._sweep(system)
            chains = [self.planner.decoded(system, self.mode, each, call) for each in self.dev.conditions]
        else:
            chains = [self.planner.hypotheses(system, self.mode, each) for each in self.dev.conditions]
        inputs = {str(index): Input(chain.decode) for index, chain in enumerate(chains)}
        scoring, title = system.calls("score", self.mode)[0], f"{system.name}, {self.mode}, dev"
        step = self.graph.add("tally", scoring, inputs, title)
        self.tallies.append(step)
        if not step.finished():
            return []
        tally = read_tally(step.folder)
        if not all(tally.words):
            raise AuroraError(
                f"{self.dev.name} has a condition with no words, so nothing can be chosen on it"
            )
        accuracies = (100 - 100 * (np.array(self.dev.shares) / tally.words) @ np.array(tally.errors)).tolist()
        if not sweep:
            return [Point({}, accuracies[0])]
        curve = sorted(zip(tally.penalties, accuracies, strict=True), key=lambda pair: abs(pair[0]))
        return [Point({PENALTY: penalty}, accuracy) for penalty, accuracy in curve]

    def _sweep(self, system: System) -> Call:
        """The system's search, with every penalty."""
        from aurora_cli.search.modes.penalties import PENALTIES

        (call,) = system.calls("decode", self.mode)
        own = stage_module("decode").resolve(self.graph.settings("decode", call).raw).record()
        if own["mode"] == "rescore":
            return replace(call, settings=(*call.settings, ("penalties", list(PENALTIES)), ("penalty", 0)))
        if own["mode"] not in ("loop", "nbest"):
            place = place_of(self.auto[0])
            raise AuroraError(
                f"{place}the decoding mode {own['mode']} needs a list of penalties, not '{AUTO}'"
            )
        kept = ["lm", "lm_scale"] if own["lm"] else []
        kept += ["weights", "own_weight", "cleaned"] if system.adds_scores(self.mode) else []
        return Call("penalties", tuple((key, own[key]) for key in kept), place=call.place)
