import csv
import json
from statistics import fmean

import numpy as np
import pytest
from made_up_run import NOISES, MadeUpRun, grid, made_up_scores

from aurora_cli.report.averages import Where, accuracy
from aurora_cli.report.cell import Cell
from aurora_cli.report.claims import verdict
from aurora_cli.report.results import read_run
from aurora_cli.scoring.bootstrap import RESAMPLINGS, error_reduction, interval, p_value, resampled_sums


def estimate(errors):
    return Cell(made_up_scores(errors)).accuracy["all"]


def test_the_interval_has_the_width_of_the_standard_error():
    errors = np.random.default_rng(0).binomial(5, 0.2, 400)
    low, high = interval(estimate(errors))
    each = 100 - 20 * errors
    assert (low + high) / 2 == pytest.approx(each.mean(), abs=0.2)
    assert high - low == pytest.approx(2 * 1.96 * each.std() / np.sqrt(len(each)), rel=0.08)


def test_equal_systems_differ_significantly_about_one_time_in_twenty():
    rng = np.random.default_rng(1)
    difficulty = rng.uniform(0, 0.5, 150)
    trials = [
        p_value(np.subtract(*(estimate(rng.binomial(5, difficulty)) for _ in "ab"))) for _ in range(400)
    ]
    assert 0.025 < np.mean(np.array(trials) < 0.05) < 0.085


def test_pairing_finds_a_small_steady_gain_that_the_intervals_hide():
    before = np.random.default_rng(2).integers(1, 6, 200)
    after = before - (np.arange(200) < 12)
    assert interval(estimate(after))[0] < interval(estimate(before))[1]
    assert p_value(estimate(after) - estimate(before)) < 0.01
    assert p_value(estimate(before) - estimate(before)) == 1


def test_resampling_follows_names_and_not_order():
    values = np.array([[1, 10, 100]])
    assert np.array_equal(resampled_sums("abc", values), resampled_sums("cba", values[:, ::-1]))


def test_noisy_copies_are_resampled_together(tmp_path):
    errors = np.random.default_rng(3).binomial(5, 0.3, 60)
    run = MadeUpRun(tmp_path / "run").part()
    for condition in grid({"A": ["train"]}):
        run.cell("baseline", "clean", condition, errors)
    overall = accuracy(read_run(run.write()).experiment("main"), "baseline", Where(["clean"]))
    assert interval(overall) == pytest.approx(interval(estimate(errors)))


def test_error_reduction_against_a_faultless_reference():
    reduction = error_reduction(np.array([90.0, 100, 99]), np.array([60.0, 100, 100]))
    assert reduction.tolist() == [75, 0, -np.inf]


def test_averages_are_aurora_2s(aurora, tmp_path):
    run = MadeUpRun(tmp_path / "run").part().system("baseline", "clean", 0.3, grid())
    experiment = read_run(run.write()).experiment("main")
    cells = {}
    for cell in run.experiment["cells"]:
        counts = json.loads((run.folder / cell["score"] / "counts.json").read_text())
        cells[cell["set"], cell["noise"], cell["snr"]] = counts["accuracy"]
    sets = {
        s: fmean(cells[s, noise, str(snr)] for noise in NOISES[s] for snr in range(0, 25, 5)) for s in NOISES
    }

    def figure(**where):
        return accuracy(experiment, "baseline", Where(["clean"], **where))[0]

    assert figure() == pytest.approx(0.4 * sets["A"] + 0.4 * sets["B"] + 0.2 * sets["C"])
    assert figure(sets=["B"]) == pytest.approx(sets["B"])
    assert figure(snrs=["clean"]) == pytest.approx(
        0.8 * cells["A", "none", "clean"] + 0.2 * cells["C", "none", "clean"]
    )
    aurora("report", run.folder)
    with (run.folder / "report/tables/main-baseline-clean.csv").open() as file:
        table = {row["SNR"]: row for row in csv.DictReader(file)}
    assert table["-5 dB"]["Set C street"] == f"{cells['C', 'street', '-5']:.2f}"
    assert table["0-20 dB"]["Overall"] == f"{figure():.2f}"


def test_averages_are_aurora_3s(tmp_path):
    run = MadeUpRun(tmp_path / "run").part(task="aurora3")
    for mode, errors in {"wm": 0, "mm": 1, "hm": 3}.items():
        run.cell("baseline", mode, (mode.upper(), "finnish", "mixed"), [errors] * 9)
    overall = accuracy(read_run(run.write()).experiment("main"), "baseline", Where(["wm", "mm", "hm"]))
    assert overall[0] == pytest.approx(0.4 * 100 + 0.35 * 80 + 0.25 * 40)


def test_seen_and_unseen_speakers_are_counted_apart():
    figures = Cell(made_up_scores([0, 1, 4], [True, True, False])).accuracy
    assert (figures["seen"][0], figures["unseen"][0]) == pytest.approx((90, 20))


@pytest.mark.parametrize(
    ("centre", "spread", "within", "expected"),
    [
        (5, 1, None, "reproduced"),
        (-5, 1, None, "not reproduced"),
        (1, 1, None, "not significant"),
        (0.1, 0.1, 0.5, "reproduced"),
        (0.1, 1, 0.5, "not significant"),
        (-2, 0.1, 0.5, "not reproduced"),
    ],
)
def test_verdicts(centre, spread, within, expected):
    figure = np.append(centre, np.random.default_rng(0).normal(centre, spread, RESAMPLINGS))
    assert verdict(figure, within) == expected


@pytest.mark.parametrize(
    ("published", "expected"), [(7, "reproduced"), (8, "direction only"), (-3, "reproduced")]
)
def test_a_much_smaller_gain_has_the_direction_only(published, expected):
    figure = np.append(5, np.random.default_rng(0).normal(5, 1, RESAMPLINGS))
    assert verdict(figure, published=published) == expected


def test_a_missing_p_is_never_significant():
    assert verdict(np.array([5.0])) == verdict(np.array([0.0]), within=1) == "not significant"
