"""The commands of a dry run, with their settings resolved and their inputs joined up."""

from dataclasses import dataclass
from itertools import pairwise, takewhile

from aurora_cli.config import load_config
from aurora_cli.stages.names import stage_module

STAGES = ("extract", "train", "adapt", "decode")
SHORT = "[{passes: 3}, {add_pause: separate, passes: 1}]"  # a schedule that is enough for a tiny tree


@dataclass
class Planned:
    stage: str
    settings: dict  # with the defaults filled in
    inputs: list  # each a Planned, or the path of a data folder
    init: "Planned | None"

    @property
    def data(self):
        """The data folder behind its first input: for a model or its results, the training set."""
        first = self.inputs[0]
        return first if isinstance(first, str) else first.data


def planned(commands):
    """By stage."""
    made, by_stage = {}, {stage: [] for stage in STAGES}
    for _, stage, *words in commands:
        if stage in STAGES:
            *inputs, out = takewhile(lambda word: not word.startswith("--"), words)
            flags = dict(pairwise(words))
            changes = [value for flag, value in pairwise(words) if flag == "--set"]
            config = stage_module(stage).resolve(load_config(stage, flags.get("--config"), changes))
            sources = [made.get(path, path) for path in inputs]
            made[out] = Planned(stage, config.record(), sources, made.get(flags.get("--init")))
            by_stage[stage].append(made[out])
    return by_stage


def front_end_steps(extract):
    return {step["step"]: step for step in extract.settings["steps"]}
