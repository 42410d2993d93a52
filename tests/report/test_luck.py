"""The intervals' coverage, on simulated results whose truth is known."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from made_up_run import WORDS, MadeUpRun, grid, made_up_scores

from aurora_cli.corpora import protocol
from aurora_cli.report.averages import Where, accuracy
from aurora_cli.report.cell import Cell
from aurora_cli.report.claims import claims_table
from aurora_cli.report.measures import separation_gain
from aurora_cli.report.results import Analysis, Condition, Corpus, Experiment, read_run
from aurora_cli.report.section import Paper, Query
from aurora_cli.report.tables import summary
from aurora_cli.report.uncertainty import method_note
from aurora_cli.runner import design
from aurora_cli.scoring.bootstrap import interval, is_significant

CLEAN = Where(["clean"])
CELLS = [protocol.Condition("A", noise, snr, None) for noise in "abc" for snr in ("10", "5", "0")]
KEYS = [Condition("clean", cell.set, cell.noise, cell.snr) for cell in CELLS]
RATE = 0.3


def experiment_of(**systems):
    return Experiment("main", Corpus("simulated", "Simulated", "aurora2"), "test", systems)


def trained(rng, difficulty, lineage, luck, trainings=3, pooled=False):
    """Each training moves the error rate of all cells by an amount of its own."""
    cells, probes = {}, design.probes(CELLS)
    for index, (key, owner) in enumerate(zip(KEYS, design.deal(CELLS, trainings), strict=True)):
        repeats = [
            made_up_scores(rng.binomial(WORDS, np.clip(difficulty + own, 0, 1))) for own in luck[:trainings]
        ]
        decoded = repeats if trainings > 1 and (pooled or index in probes) else ()
        cells[key] = Cell(repeats[owner], {}, lineage, None if pooled else owner, decoded)
    return cells


@pytest.mark.parametrize(
    ("trainings", "pooled", "least", "most"),
    [(3, False, 0.93, 1), (4, True, 0.92, 0.995), (1, False, 0, 0.8)],
)
def test_intervals_cover_the_mean_of_all_trainings_only_with_repeats(trainings, pooled, least, most):
    rng, covered, significant = np.random.default_rng(0), [], []
    for _ in range(120):
        difficulty = rng.uniform(RATE - 0.1, RATE + 0.1, 60)
        systems = {
            name: trained(rng, difficulty, name, rng.normal(0, 0.04, 4), trainings, pooled) for name in "ab"
        }
        a, b = (accuracy(experiment_of(**systems), name, CLEAN) for name in "ab")
        covered += [low <= 100 - 100 * RATE <= high for low, high in (interval(a), interval(b))]
        significant.append(is_significant(a - b))
    assert least <= np.mean(covered) <= most
    assert np.mean(significant) <= 0.06 if trainings > 1 else np.mean(significant) > 0.3


def test_the_luck_of_a_shared_model_cancels():
    rng = np.random.default_rng(1)
    difficulty, luck = rng.uniform(0.2, 0.4, 2000), np.array([0.04, -0.05, 0.01])
    for lineage, expected in (("a", True), ("other", False)):
        both = experiment_of(
            a=trained(rng, difficulty, "a", luck), b=trained(rng, difficulty - 0.03, lineage, luck)
        )
        assert is_significant(accuracy(both, "b", CLEAN) - accuracy(both, "a", CLEAN)) == expected


def separated(folder, rng, system, cells, rises):
    """Each training adds an amount of its own to every utterance's separation."""
    for key, cell in cells.items():
        folders = [folder / f"{system}-{key.noise}-{key.snr}-{repeat}" for repeat in range(len(rises))]
        for each, rise in zip(folders, rises, strict=True):
            each.mkdir(exist_ok=True)
            rows = ({"id": name, "separation": rng.normal(rise, 0.3)} for name in cell.scores.ids)
            (each / "details.jsonl").write_text("\n".join(map(json.dumps, rows)))
        yield Analysis("s", system, "test", key, folders[cell.repeat or 0], folders if cell.repeats else ())


@pytest.mark.parametrize("pooled", [False, True])
def test_the_rise_in_separation_covers_the_mean_of_all_trainings(tmp_path, pooled):
    rng, covered = np.random.default_rng(2), []
    cells = trained(rng, np.full(20, RATE), "a", np.zeros(3), pooled=pooled)
    cells = {key: cell for key, cell in cells.items() if key.snr == "10"}
    query = Query(analysis="s", system="b", against="a", training="clean", snr="10", utterances="wrong")
    before = list(separated(tmp_path, rng, "a", cells, np.zeros(3)))
    for _ in range(60):
        analyses = [*before, *separated(tmp_path, rng, "b", cells, rng.normal(2, 1, 3))]
        run = SimpleNamespace(
            experiments={"main": replace(experiment_of(a=cells, b=cells), analyses=analyses)}
        )
        low, high = interval(separation_gain.measure(run, query))
        covered.append(low <= 2 <= high)
    assert np.mean(covered) >= 0.88


def spoken_by(rng, speakers, each=10):
    owners = np.repeat(np.arange(speakers), each)
    errors = rng.binomial(WORDS, rng.uniform(RATE - 0.25, RATE + 0.25, speakers)[owners])
    return replace(made_up_scores(errors), speakers=[f"s{owner}" for owner in owners])


def test_speakers_are_resampled_where_there_are_enough():
    rng, covered = np.random.default_rng(2), {True: [], False: []}
    for _ in range(400):
        scores = spoken_by(rng, 12)
        for known in covered:
            cell = Cell(scores if known else replace(scores, speakers=None))
            low, high = interval(accuracy(experiment_of(a={KEYS[0]: cell}), "a", CLEAN))
            covered[known].append(low <= 100 - 100 * RATE <= high)
    assert 0.92 <= np.mean(covered[True]) <= 0.98
    assert np.mean(covered[False]) < 0.8
    assert "over the 12 speakers" in method_note(experiment_of(a={KEYS[0]: Cell(scores)}))
    assert "6 are too few" in method_note(experiment_of(a={KEYS[0]: Cell(spoken_by(rng, 6))}))


def test_quick_intervals_cover_as_they_should():
    rng, covered = np.random.default_rng(3), []
    for _ in range(300):
        difficulty, cells = rng.uniform(0, 2 * RATE, 90), {}
        for key, fold in zip(KEYS, design.deal(CELLS, 3), strict=True):
            ids = [f"u{k}" for k in range(fold, 90, 3)]
            cells[key] = Cell(replace(made_up_scores(rng.binomial(WORDS, difficulty[fold::3])), origins=ids))
        low, high = interval(accuracy(experiment_of(a=cells), "a", CLEAN))
        covered.append(low <= 100 - 100 * RATE <= high)
    assert 0.91 <= np.mean(covered) <= 0.98


def two_systems(tmp_path):
    run = MadeUpRun(tmp_path / "run").part()
    run.raw["format"] = 2
    return run.system("old", "clean", 0.4, grid(snrs=[10])).system("new", "clean", 0.1, grid(snrs=[10]))


def test_models_trained_apart_get_no_verdict_without_repeats(aurora, tmp_path):
    compare = ("compare", "old", "new", "--run", two_systems(tmp_path).write())
    assert "no verdict" in aurora(*compare).stdout
    assert json.loads(aurora(*compare, "--format", "json").stdout)[0]["p"] is None
    assert [row[-1] for row in summary(read_run(compare[-1]).experiment("main")).rows] == ["", ""]


def test_a_model_left_at_its_start_earns_no_verdict(tmp_path):
    run = two_systems(tmp_path)
    paper = Paper.parse({"claims": [{"text": "", "system": "new", "against": "old", "training": "clean"}]})
    assert claims_table(read_run(run.write()), paper).rows[0][1] == "reproduced (one training)"
    record = run.folder / run.experiment["models"][1]["folder"] / "stage.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "summary": {"trained": False}}))
    assert claims_table(read_run(run.folder), paper).rows[0][1] == "not trained"
