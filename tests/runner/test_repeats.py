"""Repeats of training, and quick runs."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from runner_tools import HEADER, QUICK, results

from aurora_cli.features.jitter import MoveAudio
from aurora_cli.features.step import Signal
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.runner.own_method import OwnMethod
from aurora_cli.runner.schedule import unfinished
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.stages.model_folder import open_model
from aurora_cli.stages.subset import Fold
from aurora_cli.utterance import Utterance

pytestmark = pytest.mark.usefixtures("lab")

TWO_MODELS = (
    f"{HEADER}training: clean\nsystems:\n  plain: {{train: {QUICK}}}\n  mvn: {{base: plain, extract: mvn}}\n"
)


def stages(plan):
    return Counter(step.stage for step in unfinished(plan.goals, plan.graph.steps.values()))


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def overall(plan):
    return [cell for cell in plan.trials[0].cells if cell.condition.snr not in ("clean", "-5")]


def test_three_trainings_share_out_every_noise_and_snr():
    plan = make_plan(Request("baseline"))
    assert (stages(plan)["train"], stages(plan)["decode"]) == (12, 4 * (62 + 2 * 12))
    cells = overall(plan)
    for key, fewest in ((lambda c: (c.set, c.noise), 1), (lambda c: c.snr, 3)):
        counts = Counter((key(cell.condition), cell.repeat) for cell in cells)
        assert (min(counts.values()), max(counts.values())) == (fewest, fewest + 1)
        assert len(counts) == 3 * len({key(cell.condition) for cell in cells})
    probed = [cell.condition for cell in cells if len(cell.scores) == 3]
    assert len({(each.set, each.noise) for each in probed}) == len(probed) == 10
    assert set(Counter(each.snr for each in probed).values()) == {2}


def test_an_analysis_is_made_by_every_training_that_decodes_its_cell():
    Path("r.yaml").write_text(TWO_MODELS)
    plain = stages(make_plan(Request("r.yaml")))["decode"]
    analysed = "extract: mvn, analyses: {lists: {decode: nbest, data: [test]}}"
    Path("r.yaml").write_text(TWO_MODELS.replace("extract: mvn", analysed))
    assert stages(make_plan(Request("r.yaml")))["decode"] == plain + plain // 2


def test_a_comparison_on_one_model_trains_once():
    for test_only, trainings in ((True, 2), (False, 12)):
        method = OwnMethod("enhancer", "runner_tools:on_cue", test_only)
        assert stages(make_plan(Request("baseline", methods=[method])))["train"] == trainings


def test_only_leaves_a_systems_steps_as_they_are():
    whole, alone = make_plan(Request("baseline")), make_plan(Request("baseline", only=["mvn"]))
    assert {step.fingerprint for step in alone.goals} < {step.fingerprint for step in whole.goals}


def test_a_part_may_have_its_own_number_of_repeats():
    parts = "parts:\n  same: {systems: {b: }}\n  more: {repeats: 4, systems: {c: }}\n"
    Path("r.yaml").write_text(f"{HEADER}training: clean\nrepeats: 2\nsystems: {{a: }}\n{parts}")
    counts = {trial.system.name: len(trial.models) for trial in make_plan(Request("r.yaml")).trials}
    assert counts == {"a": 2, "b": 2, "c": 4}


def test_a_repeat_has_seeds_of_its_own():
    Path("r.yaml").write_text(f"{HEADER}systems:\n  a:\n  b: {{train: {{config: tandem, init: a}}}}")
    models = make_plan(Request("r.yaml")).trials[-1].models
    assert [model.settings.raw["fitting"].get("seed", 0) for model in models] == [0, 1000, 2000]
    assert len({model.inputs["init"].step for model in models}) == 3


def test_repeats_differ_add_up_and_do_not_depend_on_the_jobs(aurora):
    Path("r.yaml").write_text(TWO_MODELS)
    aurora("run", "r.yaml", "--out", "out", "--jobs", 1)
    aurora("run", "r.yaml", "--out", "two", "--jobs", 2)
    assert results("two") == results("out")
    assert {row["N"] for row in table("out/results.csv")} == {"18"}
    folders = json.loads(Path("out/run.json").read_text())["experiments"][0]["models"][0]["repeats"]
    first, *others = (open_model(Path("out", folder)).emission.means for folder in folders)
    assert len(others) == 2 and all(not np.array_equal(first, means) for means in others)
    aurora("run", "r.yaml", "--out", "out", "--repeats", 2)
    each, rows = table("out/repeats.csv"), table("out/results.csv")
    assert len(each) == 2 * len(rows) == 12
    for row, one, other in zip(rows, each[::2], each[1::2], strict=True):
        assert [int(row[key]) for key in "NHSDI"] == [int(one[key]) + int(other[key]) for key in "NHSDI"]


def test_jitter_moves_the_audio_and_keeps_its_length():
    samples, moves = np.arange(400, dtype=np.float32), set()
    for seed in range(1, 60):
        moved = MoveAudio(seed=seed).apply(Signal(samples, 8000)).values
        assert len(moved) == 400 and set(np.diff(moved[40:-40])) == {1} and set(abs(np.diff(moved))) == {1}
        moves.add(moved[200] - 200)
    assert -40 <= min(moves) < -30 and 30 < max(moves) <= 40


def test_quick_has_every_utterance_once_at_each_snr_and_the_same_items_for_all():
    plan = make_plan(Request("baseline", quick=True))

    def fold(cell):
        step = cell.features
        while step.stage != "subset":
            step = step.inputs["data"].step
        return step.settings.raw["fold"]

    cells = overall(plan)
    assert {(cell.condition.snr, fold(cell)) for cell in cells} == {
        (s, k) for s in ("20", "15", "10", "5", "0") for k in range(10)
    }
    assert len({(cell.condition.set, cell.condition.noise, fold(cell)) for cell in cells}) == 50
    assert len({tuple(map(fold, trial.cells)) for trial in plan.trials}) == 1
    assert plan.trials[0].model.fingerprint == make_plan(Request("baseline")).trials[0].model.fingerprint


def test_folds_part_a_set_evenly_within_each_speaker():
    utterances = [Utterance(f"u{k}", f"s{k % 4}", ()) for k in range(200)]
    folds = [Fold(fold=k).select(utterances) for k in range(10)]
    assert sorted(item.id for fold in folds for item in fold) == sorted(item.id for item in utterances)
    assert {count for fold in folds for count in Counter(item.speaker for item in fold).values()} == {5}
    assert Fold(fold=3).select(utterances[::-1]) == folds[3][::-1]


def test_a_quick_cell_has_the_full_runs_words_for_its_utterances(aurora):
    Path("r.yaml").write_text(
        f"corpus: runner_tools:Tones\ntraining: clean\ntest: {{snrs: 0}}\nsystems: {{a: {{train: {QUICK}}}}}"
    )
    heard = {}
    for name, options in {"full": (), "quick": ("--quick",)}.items():
        aurora(
            "run", "r.yaml", "--out", name, "--store", "steps", "--set", "corpus.test_strings=20", *options
        )
        cells = json.loads(Path(name, "run.json").read_text())["experiments"][0]["cells"]
        heard[name] = [set(Path(name, cell["decode"], "hyp.ctm").read_text().splitlines()) for cell in cells]
    assert all(quick < full for quick, full in zip(heard["quick"], heard["full"], strict=True))
    assert len({item.id for cell in cells for item in read_manifest(Path("quick", cell["decode"]))}) == 20
