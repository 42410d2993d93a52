"""A system's test in one training mode: its cells, shared out among the repeats of its training."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from aurora_cli.corpora.protocol import Condition
from aurora_cli.runner import design
from aurora_cli.runner.enhancement import Audio, Measurer, has_enhancer
from aurora_cli.runner.graph import Graph
from aurora_cli.runner.plan import Material, Planner
from aurora_cli.runner.setting import Setting
from aurora_cli.runner.step import Step
from aurora_cli.runner.system import PENALTY, System
from aurora_cli.runner.tuning import Tuner


class Repeats(NamedTuple):
    """How often each model is trained. With `pooled` each repeat decodes every cell, and else its share."""

    trainings: int
    pooled: bool = False


ONCE = Repeats(1)
SHARED = Repeats(3)


@dataclass
class Cell:
    """A row of results.csv. The steps are those of the repeat `repeat`; `scores` has all that decode it."""

    condition: Condition
    features: Step | None
    adapt: list[Step]
    decode: Step
    score: Step
    repeat: int = 0
    scores: dict[int, Step] = field(default_factory=dict)
    audio: Audio | None = None  # where the experiment tries an enhancer


@dataclass
class Trial:
    """One system in one training mode. An analysis is (name, test condition or None for training, step).

    `tallies` are the steps that its settings are chosen by. While it is `waiting` for them, its other steps
    are stand-ins, except for `trainings`.
    """

    setting: Setting
    system: System
    mode: str
    repeats: Repeats = ONCE
    waiting: bool = False
    tallies: list[Step] = field(default_factory=list)
    trainings: list[Step] = field(default_factory=list)
    models: list[Step] = field(default_factory=list)  # by repeat
    lineage: str = ""
    cells: list[Cell] = field(default_factory=list)
    analyses: list[tuple[str, Condition | None, Step]] = field(default_factory=list)
    analysed_by: dict[Step, list[Step]] = field(default_factory=dict)  # a test analysis -> each repeat's

    @property
    def model(self) -> Step | None:
        return self.models[0] if self.models else None

    def results(self) -> list[Step]:
        """The steps behind its cells."""
        scored = [step for cell in self.cells for step in (cell.decode, *cell.scores.values())]
        measured = [cell.audio.measure for cell in self.cells if cell.audio and cell.audio.measure]
        return scored + measured + self.models


def _origin(step: Step) -> Step:
    """The first training that a model or a decode goes back to, by way of a combination's first member."""
    while source := next((step.inputs[key] for key in ("model", "init", "0") if key in step.inputs), None):
        step = source.step
    return step


class Trials:
    """Plans the trials of one experiment."""

    def __init__(self, graph: Graph, setting: Setting, split: str, quick: bool) -> None:
        self.setting, self.split, self.quick = setting, split, quick
        self.tuner = Tuner(graph, setting, quick)
        self.has_enhancer = has_enhancer(setting)
        self.conditions = cache(self._conditions)
        material = Material(lambda mode: setting.protocol.modes[mode].data, self.conditions)
        self.planner = cache(lambda repeat: Planner(graph, setting, material, self.tuner.settle, repeat))

    def _conditions(self, mode: str) -> list[Condition]:
        conditions = self.setting.conditions(mode, self.split)
        return design.quick(conditions) if self.quick else conditions

    def models(self, system: System, mode: str) -> set[Step]:
        """The first repeat's model, or those of a combination's members."""
        chain = self.planner(0).hypotheses(
            self.tuner.settle(system, mode, True), mode, self.conditions(mode)[0]
        )
        found, steps = set(), [chain.decode]
        for step in steps:  # grows while it is walked
            if step.stage == "train":
                found.add(step)
            elif step.stage == "adapt":
                steps.append(step.inputs["model"].step)
            elif step.stage in ("decode", "combine"):
                steps += step.needs
        return found

    def trial(self, named: System, mode: str, repeats: Repeats) -> Trial:
        tuned = self.tuner.tuned(named, mode)
        system, conditions = tuned.system, self.conditions(mode)
        trial = Trial(self.setting, system, mode, repeats, tuned.waiting, tuned.tallies)
        owners = design.deal(conditions, 1 if repeats.pooled else repeats.trainings)
        # A quick cell is too small for a few of them to show the luck.
        probed = range(len(conditions)) if repeats.pooled or self.quick else design.probes(conditions)
        for index, (condition, owner) in enumerate(zip(conditions, owners, strict=True)):
            chain, scores = self.planner(owner).hypotheses(system, mode, condition), {}
            for repeat in range(repeats.trainings) if index in probed else [owner]:
                decode = self.planner(repeat).hypotheses(system, mode, condition).decode
                scores[repeat] = self.planner(repeat).score(system, mode, decode)
            trial.cells.append(Cell(condition, *chain, scores[owner], owner, scores))
        first = self.planner(0)
        origin = _origin(first.hypotheses(system, mode, conditions[0]).decode)
        trial.lineage = first.graph.naming.lasting_name(origin)  # seeds the draws of luck
        if not system.calls("combine", mode):
            trial.models = [self.planner(repeat).model(system, mode) for repeat in range(repeats.trainings)]
            trial.trainings = [] if self.tuner.tuned(named, mode, whole=False).waiting else trial.models
            self._add_analyses(trial, tuned.values.get(PENALTY))
        if self.has_enhancer:
            self._add_audio(trial)
        return trial

    def _add_audio(self, trial: Trial) -> None:
        planner, offered = self.planner(0), self.setting.protocol.modes[trial.mode].test
        measurer = Measurer(planner.graph, self.conditions(trial.mode), offered, self.quick)
        for cell in trial.cells:
            if cell.features:
                cell.audio = measurer.audio(cell.features, cell.condition, planner.corpus)

    def _add_analyses(self, trial: Trial, penalty: float | None) -> None:
        """They search with the tuned `penalty`, unless they set their own."""
        system, mode = trial.system, trial.mode
        for name, analysis in system.analyses(mode).items():
            call = analysis.decode
            if penalty is not None:
                call = replace(call, settings=(("penalty", penalty), *call.settings))
            if "train" in analysis.data:
                step = self.planner(0).decoded_training_set(system, mode, call, name)
                trial.analyses.append((name, None, step))
            for cell in trial.cells if "test" in analysis.data else ():
                steps = {
                    repeat: self.planner(repeat).decoded(system, mode, cell.condition, call).decode
                    for repeat in cell.scores
                }
                trial.analyses.append((name, cell.condition, steps[cell.repeat]))
                trial.analysed_by[steps[cell.repeat]] = list(steps.values())
