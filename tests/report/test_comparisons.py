import csv
import json
import shutil

import pytest
from made_up_run import MadeUpRun, grid

from aurora_cli.report.cell import Cell
from aurora_cli.report.cost import microseconds_per_frame
from aurora_cli.report.document import Note, Table
from aurora_cli.report.leaderboard import leaderboard
from aurora_cli.report.results import read_run

SETS = grid({"A": ["car"], "B": ["rain"]}, (10, 0))
TEN_DB = ("A", "car", "10")


@pytest.fixture
def runs(tmp_path):
    first = MadeUpRun(tmp_path / "baseline").part().system("baseline", "clean", 0.4, SETS)
    first.system("mvn", "clean", 0.2, SETS, seconds=0.45)
    second = MadeUpRun(tmp_path / "paper").part().system("baseline", "clean", 0.4, SETS)
    second.system("mvn", "clean", 0.3, SETS, variant="other").system("narrow", "clean", 0.01, SETS[:2])
    return first.write(), second.write()


def test_compare_takes_systems_of_one_run_or_of_two(aurora, runs):
    first, second = runs
    rows = json.loads(aurora("compare", "baseline", "mvn", "--run", first, "--format", "json").stdout)
    across = json.loads(aurora("compare", f"{second}:baseline", f"{first}:mvn", "--format", "json").stdout)
    assert rows == across
    overall = rows[0]
    assert overall["reduction"] == pytest.approx(100 * (overall["b"] - overall["a"]) / (100 - overall["a"]))
    assert 0 < overall["difference_interval"][0] < overall["difference"] < overall["difference_interval"][1]
    assert [row["cells"] for row in rows[1:4]] == ["Set A", "Set B", "clean"]
    assert "A is better" in aurora("compare", f"{first}:mvn", f"{first}:baseline").stdout
    assert "not significant" in aurora("compare", f"{first}:baseline", f"{second}:baseline").stdout


def test_compare_takes_files_and_score_folders(aurora, tmp_path):
    for name, wrong in {"ref": 0, "a": 30, "b": 10}.items():
        (tmp_path / name).write_text("".join(f"u{k} {'six' if k < wrong else 'one'}\n" for k in range(50)))
    files = aurora(
        "compare", tmp_path / "a", tmp_path / "b", "--ref", tmp_path / "ref", "--format", "csv"
    ).stdout
    assert next(csv.DictReader(files.splitlines()))["B - A points"] == "40.00"
    for name in "ab":
        aurora("score", tmp_path / "ref", tmp_path / name, "--out", tmp_path / f"{name}-score")
    assert aurora("compare", tmp_path / "a-score", tmp_path / "b-score", "--format", "csv").stdout == files
    assert "needs --ref" in aurora("compare", tmp_path / "a", tmp_path / "b", fails=True).stderr


def test_compare_refuses_what_cannot_be_paired(aurora, runs, tmp_path):
    first = runs[0]
    fewer = MadeUpRun(tmp_path / "fewer", utterances=39).part().system("x", "clean", 0.3, SETS).write()
    dev = MadeUpRun(tmp_path / "dev", split="dev").part().system("y", "clean", 0.3, SETS).write()
    multi = MadeUpRun(tmp_path / "multi").part().system("z", "multi", 0.3, SETS).write()
    for other, cause in [
        (fewer, "see u39"),
        (dev, "on the dev set"),
        (multi, "in common"),
        (first, "name one of its systems"),
        (f"{first}:mnv", "did you mean 'mvn'"),
        ("mvn", "--run"),
    ]:
        assert cause in aurora("compare", f"{first}:baseline", other, fails=True).stderr


def test_the_leaderboard_merges_twins_and_ranks_partial_systems_apart(runs):
    blocks = list(leaderboard([read_run(folder) for folder in reversed(runs)]).blocks())
    main, apart, shared = (block for block in blocks if isinstance(block, Table))
    assert [row[:3] for row in main.rows] == [
        ["1", "mvn", "baseline"],
        ["2", "mvn (paper)", "paper"],
        ["3", "baseline", "baseline"],
    ]
    assert [row[-1] for row in main.rows] == ["50.0", "15.0", "15.0"]
    assert "lack of 2 of the 4 cells: narrow" in apart.title
    assert [row[1] for row in apart.rows] == ["narrow", "mvn", "baseline"]
    assert len(shared.rows) == 4
    assert Note("Shown once, as baseline: baseline (paper).") in blocks


def test_a_combination_costs_its_members_with_shared_features_once(tmp_path):
    run = MadeUpRun(tmp_path / "run").part()
    members = [
        run.cell(name, "clean", TEN_DB, [0], seconds) for name, seconds in {"a": 0.1, "b": 0.3}.items()
    ]
    run.cell("rover", "clean", TEN_DB, [0], 0.02, members=members)
    cells = read_run(run.write()).experiment("main").cells["rover"].values()
    assert microseconds_per_frame(cells) == pytest.approx(5 + 10 + 30 + 2)
    shutil.rmtree(run.folder / members[0])
    assert microseconds_per_frame(cells) is None


def test_a_pooled_adaptation_is_paid_for_once_by_its_conditions(tmp_path):
    run = MadeUpRun(tmp_path / "run").part()
    features = [run.step("extract", {"snr": snr}, seconds=0.05) for snr in (10, 5, 0)]
    pool = dict(zip(("features", "with.pool-1", "with.pool-2"), features, strict=True))
    adapted = run.step("adapt", {}, {"model": run.step("train", {}, seconds=99), **pool}, seconds=0.6)
    decodes = [run.step("decode", {}, {"model": adapted, "features": each}, 0.1) for each in features]
    cells = [Cell(tmp_path, {"decode": run.folder / each}) for each in decodes]
    assert microseconds_per_frame(cells) == pytest.approx(5 + 60 / 3 + 10)


def test_the_leaderboard_is_written_in_every_format(aurora, runs, tmp_path):
    out = tmp_path / "board"
    assert "mvn (paper)" in aurora("leaderboard", *runs, "--out", out).stdout
    assert {path.suffix for path in out.glob("leaderboard.*")} == {".html", ".md", ".tex", ".txt"}
    assert (out / "figures/made-up-clean.png").read_bytes().startswith(b"\x89PNG")
    assert "mvn (paper)" in (out / "figures/made-up-clean.svg").read_text()
    assert (out / "tables/made-up-clean.csv").read_text().splitlines()[1].startswith("1,mvn,")
