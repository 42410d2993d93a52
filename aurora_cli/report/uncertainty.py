"""What an average's interval covers: utterances or speakers, and the luck of training."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from aurora_cli.report.cell import Cell
from aurora_cli.report.results import Condition, Experiment
from aurora_cli.scoring import spread
from aurora_cli.scoring.bootstrap import Estimate
from aurora_cli.types import Array

ENOUGH_SPEAKERS = 10  # effective ones
UNMEASURED = (
    "Training luck was not measured, so a difference between separately trained models may be luck alone"
)

Shares = Mapping[Condition, float]
Cells = Mapping[Condition, Cell]


def effective_speakers(experiment: Experiment, mode: str, group: str = "all") -> float:
    return spread.effective_speakers(np.array(list(experiment.speaker_words(mode, group).values())))


def _sampled(experiment: Experiment, cells: Cells, shares: Shares, group: str) -> Estimate:
    """The weighted sum of one training mode's error rates."""
    weights = np.array(list(shares.values()))
    errors = weights @ np.array([100 - cells[key].accuracy[group] for key in shares])
    speakers = effective_speakers(experiment, next(iter(shares)).training, group)
    if speakers < ENOUGH_SPEAKERS or not all(group in cells[key].by_speaker for key in shares):
        return errors
    deviations = weights @ np.array([cells[key].by_speaker[group] for key in shares])
    return errors[0] - spread.among_few(deviations, speakers)


def nearest(probed: Sequence[Condition], wanted: Collection[Condition]) -> Sequence[Condition]:
    """Those of the conditions that all trainings decoded which best stand for `wanted`."""
    snrs = {key.snr for key in wanted}
    return [key for key in probed if key in wanted] or [key for key in probed if key.snr in snrs] or probed


def by_repeat(cells: Cells, shares: Shares, group: str = "all") -> Array | None:
    """Each training's accuracy on those of one lineage's cells that all decoded, or on the nearest such."""
    lineage = cells[next(iter(shares))].lineage
    probed = [key for key, cell in cells.items() if cell.lineage == lineage and group in cell.by_repeat]
    if not (chosen := nearest(probed, shares)):
        return None
    figures = [cells[key].by_repeat[group] for key in chosen]
    return np.average(figures, axis=0, weights=[shares.get(key, 1) for key in chosen])


def _luck(cells: Cells, shares: Shares, group: str) -> Estimate | float:
    """Of one lineage's cells. Trainings that hold the weights w leave |w| times the luck of one."""
    if (figures := by_repeat(cells, shares, group)) is None:
        return 0.0
    held = np.zeros(len(figures))
    for key, share in shares.items():
        if cells[key].repeat is None:
            held += share / len(held)
        else:
            held[cells[key].repeat] += share
    return np.linalg.norm(held) * spread.luck(figures, cells[next(iter(shares))].lineage)


def parts(shares: Shares, names: Iterable[str]) -> Iterable[Shares]:
    """`shares`, divided by the name that each cell has."""
    found: dict[str, dict[Condition, float]] = defaultdict(dict)
    for name, (key, share) in zip(names, shares.items(), strict=True):
        found[name][key] = share
    return found.values()


def average(experiment: Experiment, cells: Cells, shares: Shares, group: str) -> Estimate:
    """The word accuracy in percent. Averaging the error keeps a faultless system at exactly 100."""
    modes, lineages = [key.training for key in shares], [cells[key].lineage for key in shares]
    errors = np.sum([_sampled(experiment, cells, part, group) for part in parts(shares, modes)], axis=0)
    luck = sum(_luck(cells, part, group) for part in parts(shares, lineages))
    return np.minimum(100 - errors + luck, 100)


def luck_is_open(experiment: Experiment, systems: Sequence[str], modes: Iterable[str]) -> bool:
    """Whether some of the systems were trained apart, with no measure of how much that alone does."""
    for mode in modes:
        present = [system for system in dict.fromkeys(systems) if system in experiment.systems_in(mode)]
        counts = {experiment.repeats(system, mode) for system in present}
        models = {
            folder.name if (folder := experiment.models.get((name, mode))) else name for name in present
        }
        if 1 in counts and (len(models) > 1 or len(counts) > 1):
            return True
    return False


def can_be_tested(experiment: Experiment, systems: Sequence[str], modes: Iterable[str]) -> bool:
    """A run that could have measured the luck between separate trainings, and did not, gives no p for them."""
    return not (experiment.knows_luck and luck_is_open(experiment, systems, modes))


def _sampling_note(experiment: Experiment) -> str:
    counts = [
        (len(experiment.speaker_words(m, "all")), effective_speakers(experiment, m)) for m in experiment.modes
    ]
    speakers, effective = min(counts, key=lambda pair: pair[1])
    opening = "Intervals (95%) and p come from a paired bootstrap over"
    if effective >= ENOUGH_SPEAKERS:
        return f"{opening} the {speakers} speakers."
    if not speakers:
        return f"{opening} utterances. The speakers are not known, so other speakers are not covered."
    uneven = f" (as good as {effective:.0f} with equal shares)" if round(effective) < speakers else ""
    text = (
        f"{opening} utterances. They do not cover other speakers: {speakers}{uneven} are too few to resample."
    )
    if all(effective_speakers(experiment, mode, "unseen") >= ENOUGH_SPEAKERS for mode in experiment.modes):
        text += " Figures for the unseen speakers alone do resample them."
    return text


def _luck_note(experiment: Experiment) -> str:
    if luck_is_open(experiment, list(experiment.cells), experiment.modes):
        return f"{UNMEASURED}; `aurora run --repeats 3` measures it."
    counts = {m: max(experiment.repeats(name, m) for name in experiment.cells) for m in experiment.modes}
    repeated = [mode for mode, count in counts.items() if count > 1]
    if not repeated:
        return "They hold for the one trained model, and leave out how another training would differ."
    pooled = any(cell.repeat is None for cells in experiment.cells.values() for cell in cells.values())
    how = "and each figure is their mean" if pooled else "which share out the cells"
    where = "" if len(repeated) == len(counts) else f" in {', '.join(repeated)} training"
    return f"They include training luck{where}, from {max(counts.values())} trainings of each model, {how}."


def method_note(experiment: Experiment) -> str:
    return f"{_sampling_note(experiment)} {_luck_note(experiment)}"
