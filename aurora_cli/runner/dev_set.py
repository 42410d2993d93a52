"""What settings are chosen on: the corpus's dev set, or else speakers held out of training."""

from typing import NamedTuple

from aurora_cli.corpora.protocol import Condition, DataSpec
from aurora_cli.report import averages, results
from aurora_cli.runner import design
from aurora_cli.runner.setting import Setting

HELD_OUT_FOLDS = 8


class DevSet(NamedTuple):
    """`shares` weight the conditions as the overall figure would."""

    name: str
    training: DataSpec
    conditions: list[Condition]
    shares: list[float]


def dev_set(setting: Setting, mode: str, quick: bool) -> DevSet:
    modes = setting.protocol.modes
    offered, name = modes[mode], "training speakers held out"
    if offered.dev:
        name, training, conditions = "the dev set", offered.data, setting.conditions(mode, "dev")
    elif offered.held_out and offered.tuning_data:
        training, conditions = offered.tuning_data, list(offered.held_out)
    else:
        training = design.share_of(offered.data, by="speaker", folds=HELD_OUT_FOLDS, rest=True)
        held_out = design.share_of(modes.get("multi", offered).data, by="speaker", folds=HELD_OUT_FOLDS)
        conditions = [Condition("A", "training", "mixed", held_out)]
    if setting.protocol.task == "aurora3":
        name += f" ({conditions[0].noise})"  # each language has its own
    cells = {results.Condition(mode, each.set, each.noise, each.snr): each for each in conditions}
    shares = averages.shares(list(cells), setting.protocol.task, averages.Where([mode]))
    counted = [cells[key] for key in shares]
    return DevSet(name, training, design.quick(counted) if quick else counted, list(shares.values()))
