import csv
import json
import subprocess
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from made_up_run import MadeUpRun, grid

from aurora_cli.report.run import write_reports

NAMES = ["<script>alert(1)</script>", "=1+1", "a_b&c", "$(x)", "../x", "..|x", "[1]%#^~\\{é数", "a\x1b[2J\nb"]
TEN_DB = ("A", "car", "10")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report on systems, a noise and a training mode with names that mean something to some program."""
    root = tmp_path_factory.mktemp("awkward")
    run = MadeUpRun(root / "run").part(caveat="The speech is synthetic.")
    for name in NAMES:
        run.system(name, "../$m$", 0.2, grid({"A": ["@<b>"]}, (10,)))
    run.write()
    before = set(root.rglob("*"))
    text = write_reports(run.folder)
    return run.folder / "report", text, set(root.rglob("*")) - before


def test_nothing_is_written_outside_the_report_folder(awkward):
    folder, _, written = awkward
    assert all(path == folder or folder in path.parents for path in written)
    assert len(list(folder.glob("tables/*-confusions*.csv"))) == len(NAMES)


def test_the_page_is_self_contained_and_names_stay_text(awkward):
    page = Page((awkward[0] / "report.html").read_text())
    assert not page.tags & {"script", "b", "link"}
    assert set(NAMES[:-1]) <= set(page.texts)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for part in ("training curves", "confusions", "settings", "penalty: 0", "The speech is synthetic."):
        assert part in "".join(page.texts)
    plot = next(link for link in page.links if link.startswith("data:")).partition(",")[2]
    assert set(NAMES[:-1]) <= {text.strip() for text in ElementTree.fromstring(b64decode(plot)).itertext()}


def test_names_stay_text_in_spreadsheets_markdown_and_the_terminal(awkward):
    folder, text, _ = awkward
    with (folder / "tables/main-summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["System"] for row in rows[:3]] == [NAMES[0], "'=1+1", "a_b&c"]
    assert min(float(row["Fewer errors low"] or 0) for row in rows) < 0
    markdown = (folder / "report.md").read_text()
    assert r"\<script\>" in markdown
    assert r"..\|x" in markdown
    assert "\x1b" not in text
    assert "The speech is synthetic." in text


def test_the_latex_compiles(awkward, program, tmp_path):
    command = [program("pdflatex"), "-halt-on-error", "-no-shell-escape", f"-output-directory={tmp_path}"]
    result = subprocess.run([*command, "report.tex"], cwd=awkward[0], capture_output=True, input=b"")
    assert result.returncode == 0, result.stdout[-2000:]
    assert b"Overfull" not in result.stdout
    assert r"a\_b\&c" in (awkward[0] / "tables/main-summary.tex").read_text()


def two_systems(folder, **options):
    """Without training histories or several SNRs, so that there is nothing to plot."""
    run = MadeUpRun(folder, **options).part()
    for noise in ("car", "babble"):
        run.cell("baseline", "clean", ("A", noise, "10"), [2] * 30)
    run.cell("mine", "clean", TEN_DB, [1] * 30)
    run.experiment["models"] = []
    return run


def test_a_partial_system_is_marked_and_compared_on_the_cells_it_has(tmp_path):
    run = two_systems(tmp_path / "run", split="dev")
    text = write_reports(run.write())
    assert "mine, clean: only 1 of the 2 cells" in text
    assert "from the dev set" in text
    with (run.folder / "report/tables/main-summary.csv").open() as file:
        assert list(csv.DictReader(file))[1]["Fewer errors %"] == "50.00"


def test_a_users_method_stands_beside_its_base(tmp_path):
    run = two_systems(tmp_path / "run")
    run.cell("mine", "clean", ("A", "babble", "10"), [1] * 30)
    for other in "abc":
        run.system(other, "clean", 0.2, [TEN_DB, ("A", "babble", "10")])
    run.experiment["models"] = []
    run.experiment["systems"]["mine"]["beside"] = "baseline"
    text = write_reports(run.write())
    assert "A: baseline; B: mine" in text
    assert "B is better" in text


def test_the_terminal_has_the_summary_and_says_where_the_rest_is(aurora, tmp_path):
    run = two_systems(tmp_path / "run", split="dev")
    run.cell("mine", "clean", ("A", "babble", "10"), [1] * 30)
    run.experiment["models"] = []
    brief, full = (aurora("report", run.write(), *flag).stdout for flag in ([], ["--full"]))
    assert "mine      80.0 [80.0, 80.0]  50.0 [50.0, 50.0]  <0.001" in brief
    assert brief.endswith(f"aurora report {run.folder} --full\n")
    assert "mine, clean training: word accuracy" not in brief
    assert "mine, clean training: word accuracy" in full
    assert brief.count("from the dev set") == full.count("from the dev set") == 1
    assert "| 80.0 [80.0, 80.0] |" in (run.folder / "report/report.md").read_text()
    assert (run.folder / "report/tables/main-summary.csv").read_text().splitlines()[::2] == [
        "Training,System,Overall,95% interval low,95% interval high,"
        "Fewer errors %,Fewer errors low,Fewer errors high,Fewer errors p",
        "clean,mine,80.00,80.00,80.00,50.00,50.00,50.00,<0.001",
    ]


def test_reports_are_rewritten_only_when_stale(tmp_path):
    run = two_systems(tmp_path / "run")
    text, folder = write_reports(run.write()), run.folder / "report"
    score = run.folder / run.experiment["cells"][0]["score"] / "utterances.json"
    score.rename(tmp_path / "away")
    assert write_reports(run.folder) == text
    (tmp_path / "away").rename(score)
    (folder / "report.md").unlink()
    (folder / "tables/my-own.csv").write_text("kept")
    assert write_reports(run.folder) == text
    assert (folder / "report.md").is_file()
    del run.experiment["cells"][-1]
    assert "mine" not in write_reports(run.write())
    assert not list(folder.glob("tables/*mine*"))
    assert (folder / "tables/my-own.csv").is_file()


def test_a_run_without_results_or_words_still_reports(tmp_path):
    run = MadeUpRun(tmp_path / "run").part()
    assert "No cell" in write_reports(run.write())
    run.cell("baseline", "clean", TEN_DB, [0])
    run.experiment["models"] = []
    path = run.folder / run.experiment["cells"][0]["score"] / "utterances.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"H": [0], "I": [1]}))
    assert "nan" not in write_reports(run.write())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no run.json"),
        ("{", "damaged"),
        ('{"format": 99}', "newer"),
        ('{"format": 1, "recipe": {}, "experiments": [3]}', "damaged"),
    ],
)
def test_a_bad_run_is_refused(aurora, tmp_path, text, cause):
    if text:
        (tmp_path / "run.json").write_text(text)
    assert cause in aurora("report", tmp_path, fails=True).stderr
    assert not (tmp_path / "report").exists()
