"""What the two arguments of `aurora compare` name."""

from dataclasses import replace
from pathlib import Path

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.report.comparison import check_paired
from aurora_cli.report.results import MAIN, RUN, Cell, Condition, Corpus, Experiment, read_run
from aurora_cli.stages.score import HYPOTHESES, UTTERANCES, Scoring, score

FIRST, SECOND = "a", "b"
LOOSE = Corpus("", "", "plain")


def _of_run(folder: Path, system: str, part: str | None) -> Experiment:
    run = read_run(folder)
    holding = [name for name, experiment in run.experiments.items() if system in experiment.cells]
    experiment = run.experiment(part or next(iter(holding or run.experiments), MAIN))
    names = list(experiment.cells)
    if not system and len(names) > 1:
        raise AuroraError(f"{folder}: name one of its systems, as {folder}:SYSTEM; it has {', '.join(names)}")
    if system and system not in names:
        raise AuroraError(f"{folder}: no results for system '{system}'; {suggestion(system, names)}")
    name = system or names[0]
    models = {(FIRST, mode): path for (its, mode), path in experiment.models.items() if its == name}
    return replace(experiment, cells={FIRST: experiment.cells[name]}, models=models)


def _contender(text: str, run: Path | None, ref: Path | None, part: str | None) -> Experiment:
    """An experiment of one system."""
    path = Path(text)
    if run:
        return _of_run(run, text, part)
    # A system's name may hold colons, and so may a path.
    for folder, system in [(text, ""), *((text[:k], text[k + 1 :]) for k, c in enumerate(text) if c == ":")]:
        if Path(folder, RUN).is_file():
            return _of_run(Path(folder), system, part)
    if not path.exists():
        raise AuroraError(
            f"{text}: no such file, folder or RUN:SYSTEM; for a system's bare name, give --run DIR"
        )
    if (path / UTTERANCES).is_file():
        cell = Cell(path)
    elif ref or (path / HYPOTHESES).is_file():
        cell = Cell(score(ref or path, path, None, Scoring()).scores)
    else:
        raise AuroraError(f"{text}: not a run, score or decode folder; a file of hypotheses needs --ref")
    return Experiment(MAIN, LOOSE, "test", {FIRST: {Condition("", "", "", ""): cell}})


def pair_up(
    a: str, b: str, run: Path | None, ref: Path | None, part: str | None, modes: tuple[str, ...]
) -> Experiment:
    """An experiment of the systems FIRST and SECOND."""
    first, second = _contender(a, run, ref, part), _contender(b, run, ref, part)
    if (first.corpus.kind, first.split) != (second.corpus.kind, second.split):
        places = (
            f"{text} is on the {each.split} set of {each.corpus.title}"
            if each.corpus.kind
            else f"{text} is one cell"
            for text, each in ((a, first), (b, second))
        )
        raise AuroraError(f"cannot pair them: {', and '.join(places)}")
    if first.quick != second.quick:
        raise AuroraError(
            f"cannot pair them: {a if first.quick else b} is from a quick run, and the other is not"
        )
    for mode in modes:
        if mode not in first.modes:
            raise AuroraError(f"{a}: no training mode '{mode}'; {suggestion(mode, first.modes)}")
    chosen = {key: cell for key, cell in first.cells[FIRST].items() if not modes or key.training in modes}
    pair = replace(
        first,
        cells={FIRST: chosen, SECOND: second.cells[FIRST]},
        labels={FIRST: a, SECOND: b},
        models={**first.models, **{(SECOND, mode): path for (_, mode), path in second.models.items()}},
        knows_luck=first.knows_luck or second.knows_luck,
    )
    check_paired(pair, FIRST, SECOND)
    return pair
