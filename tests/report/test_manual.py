"""`make docs`, on made-up runs."""

import re
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from made_up_run import MadeUpRun

from aurora_cli.report.manual.__main__ import main
from aurora_cli.report.manual.pages import regions

ROOT = Path(__file__).parents[2]
CAR, RAIN = ("A", "car", "10"), ("B", "rain", "10")
SECTION = """
items:
  table-1:
    title: A wide table
    at: {training: clean}
    rows: [{label: New, system: new}]
    columns: [{label: A, set: A}, {label: B, set: B}, {label: Both}, {label: Again}]
    subcolumns: [{label: Acc}, {label: Err, measure: error}, {label: Gain, measure: reduction, against: baseline}]
claims:
  - {text: New wins, system: new, against: baseline, training: clean, paper: [40, 45], equal_terms: true}
"""


def write_run(folder, errors, **options):
    """Every utterance has the same number of errors in five words, so the figures can be worked out by hand."""
    run = MadeUpRun(folder, yaml.safe_load(SECTION), **options).part(caveat="Made up.")
    for system, counts in errors.items():
        for condition, count in zip((CAR, RAIN), counts, strict=True):
            run.cell(system, "clean", condition, [count] * 12)
    run.experiment["models"] = []
    run.experiment["equal_terms"] = {"baseline": {"clean": "tuned"}, "new": {"clean": "new"}}
    run.write()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("exp")
    write_run(root / "paper", {"baseline": (4, 2), "new": (2, 1), "tuned": (2, 2)})
    write_run(root / "second" / "paper", {"baseline": (5, 5), "new": (1, 0)})
    write_run(root / "paper-third", {"new": (3, 3)})
    write_run(root / "dev", {"baseline": (4, 2)}, split="dev")
    return root


@pytest.fixture
def make(runs, tmp_path):
    def make(*requests, status=0):
        page = tmp_path / "page.md"
        before = "# Title\n\n" + "".join(f"<!-- make docs: {each} -->old<!-- end -->\n" for each in requests)
        page.write_text(before)
        result = CliRunner().invoke(main, [str(tmp_path), "--runs", str(runs)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        if result.stderr:
            assert page.read_text() == before
        return result.stderr or re.sub("<!--.*?-->", "", page.read_text(), flags=re.DOTALL)

    return make


def test_a_grid_draws_on_several_runs_and_a_results_file(make, tmp_path):
    (tmp_path / "other.csv").write_text(
        "system,training,set,noise,snr,N,H,I\nx,clean,A,car,10,10,9,1\nx,clean,C,car,10,10,5,0\nx,clean,A,car,-5,10,0,0\n"
    )
    text = make("""
grid: System
at: {training: clean, run: paper}
columns: [{label: First}, {label: Second, folder: second, interval: false}]
rows:
  - {label: "[New](new.md)", system: new}
  - {label: Other, system: x, results: other.csv, skip: Second}
""")
    assert "| System | First | Second |\n|---|--:|--:|\n" in text
    assert "| [New](new.md) | 70.0 [70.0, 70.0] | 90.0 |\n| Other | 70.0 | - |" in text  # (2 * 80 + 50) / 3


def test_a_figure_may_be_of_another_corpus_or_of_a_dev_run_that_says_so(make):
    figure = "figure: {{training: clean, interval: false, {}}}".format
    assert make(figure("run: paper, corpus: third, system: new")).endswith("40.0\n")
    assert make(figure("run: dev, dev: true, system: baseline, set: B")).endswith("60.0\n")
    assert "is a test run" in make(figure("run: paper, dev: true, system: new"))


def test_the_table_of_papers(make):
    text = make("papers: [{label: Ours, run: paper, claim: New wins}]")
    assert "| Ours | New wins | 40 to 45 | 50.0 [50.0, 50.0] | 25.0 [25.0, 25.0] | reproduced |" in text


def test_a_reports_table_is_cut_down_or_dealt_into_narrow_ones(make):
    text = make("{table: main-summary, run: paper, rows: {System: new}, columns: [System, Set B]}")
    assert "| System | Set B |\n|---|--:|\n| new | 80.0 |\n\nMade up. Overall:" in text
    text = make("{table: table-1, run: paper, title: true, notes: false}")
    assert "**A wide table**\n\n|  | A Acc | A Err | A Gain | B Acc | B Err | B Gain |" in text
    assert "| New | 60.0 | 40.0 | 50.0 | 80.0 | 20.0 | 50.0 |" in text
    assert "| New | 70.0 | 30.0 | 50.0 | 70.0 | 30.0 | 50.0 |" in text
    assert "Made up" not in text


def test_plots_and_single_figures_and_a_second_pass_changes_nothing(make, runs, tmp_path):
    text = make(
        "{plot: made-up-clean, leaderboard: [paper], file: figures/cost.png}",
        "figure: {run: paper, system: new, training: clean, set: A, interval: false}",
    )
    assert text == "# Title\n\n\n\n![Accuracy against cost](figures/cost.png)\n\n\n60.0\n"
    assert (tmp_path / "figures/cost.png").read_bytes().startswith(b"\x89PNG")
    assert CliRunner().invoke(main, [str(tmp_path), "--runs", str(runs)]).output == ""


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("{table: claims, run: absent}", "there is no run in"),
        ("{table: main-summary, run: dev}", "is a dev run"),
        ("{table: claim, run: paper}", "did you mean 'claims'"),
        ("figure: {run: paper, system: new, training: multi}", "lacks results of new with multi training"),
        ("papers: [{label: X, run: second/paper, claim: New wins}]", "lacks results for the claim"),
    ],
)
def test_a_page_whose_results_are_lacking_is_left_whole(make, request_, cause):
    message = make("{table: claims, run: paper}", request_)
    assert "page.md: left as it is" in message
    assert cause in message


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("{tabel: claims}", "exactly one of these keys"),
        ("{table: claims}", "either `run` or `leaderboard`"),
        ("{table: claims, run: paper, columns: Verdikt}", "did you mean 'Verdict'"),
        ("{table: claims, run: paper} --> <!-- make docs: {}", "has no <!-- end -->"),
        ("{grid: S, rows: [{label: a, sytem: b}], columns: [{label: c}]}", "did you mean 'system'"),
    ],
)
def test_a_faulty_marker_is_refused_by_line(make, request_, cause):
    message = make(request_, status=1)
    assert "page.md:3: " in message
    assert cause in message


def test_the_rest_of_a_page_keeps_its_bytes(runs, tmp_path):
    page = tmp_path / "page.md"
    start = "\ufeffe\u0301 \u200f\r\n<!-- make docs:\r\ntable: claims\r\nrun: paper\r\n-->".encode()
    page.write_bytes(start + b"<!-- end -->")
    CliRunner().invoke(main, [str(page), "--runs", str(runs)])
    assert page.read_bytes().startswith(start + b"\r\n\r\n| Claim |")
    assert b"\n" not in page.read_bytes().replace(b"\r\n", b"")


def test_the_manuals_markers_are_sound_and_examples_are_not_markers():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    found = {page.name: list(regions(page, page.read_text("utf-8"))) for page in pages}
    assert not found["manual.md"]
    assert "<!-- make docs" in (ROOT / "docs/manual.md").read_text("utf-8")
