import json
from dataclasses import replace

import pytest
import yaml
from made_up_run import NOISES, MadeUpRun, grid, run_for

from aurora_cli.errors import AuroraError
from aurora_cli.report.document import Note, Plot, Table
from aurora_cli.report.paper import Need, item_names, load_section, needs
from aurora_cli.report.paper_tables import paper_sections
from aurora_cli.report.render.pictures import images
from aurora_cli.report.results import read_run
from aurora_cli.report.section import Paper
from aurora_cli.resources import shipped

ONE_NOISE_A_SET = grid({name: noises[:1] for name, noises in NOISES.items()})
CONDITIONS = {
    "ann-hmm": grid({"A": NOISES["A"]}, (20, 15, 10, 5, 0)),
    "hmm2": grid({"A": ["train", "aircon", "cafe"]}, (18, 12, 6, 0)),
}
PAPERS = sorted(path.stem for path in (shipped("recipes") / "papers").glob("*.yaml"))
SECTION = """
corpora: {main: {kind: aurora2, title: Aurora 2}}
items:
  table-1:
    title: First
    at: {training: clean}
    rows: [{label: Old, system: old}, {label: New, system: new}]
    columns: [{label: Overall}]
    published: "60.0\\n80.0"
    gains: {against: old}
claims:
  - {text: New wins, system: new, against: old, training: clean, paper: 50, aim: 70}
  - {text: Old wins, system: old, against: new, training: clean}
  - {text: New wins again, system: new, against: old, training: multi}
"""


def section_of(name):
    return load_section(f"papers/{name}.yaml", shipped("recipes") / "recipe.yaml")


def blocks(folder, kind):
    sections = paper_sections(read_run(folder))
    return [block for section in sections for block in section.blocks if isinstance(block, kind)]


def small_run(tmp_path, kind, split="test"):
    run = MadeUpRun(tmp_path / "run", yaml.safe_load(SECTION), split).part(kind=kind)
    run.cell("old", "clean", ("A", "car", "10"), [3] * 30)
    run.cell("new", "clean", ("A", "car", "10"), [1] * 30)
    return run.write()


def test_on_aurora_itself_differences_are_shown(tmp_path):
    folder = small_run(tmp_path, "aurora2")
    table, gains, claims = blocks(folder, Table)
    assert table.exact.rows == [["Old", "60.0", "40.00", "-20.00"], ["New", "80.0", "80.00", "+0.00"]]
    assert table.rows[0] == ["Old", "60.0", "40.0", "-20.0"]
    assert gains.rows[0][2:4] == ["50.0", "66.7 [66.7, 66.7]"]
    assert [row[1] for row in claims.exact.rows] == ["reproduced", "not reproduced", "not run"]
    assert [row[1] for row in claims.rows] == ["reproduced", "not reproduced"]
    assert "no results for 1 of the 3 claims" in claims.notes[0]
    assert "70" not in claims.rows[0]  # an older recipe's aim is read, and not shown
    assert not blocks(folder, Note)


@pytest.mark.parametrize(("kind", "split"), [("open-digits", "test"), ("aurora2", "dev")])
def test_elsewhere_absolute_figures_are_not_compared(tmp_path, kind, split):
    folder = small_run(tmp_path, kind, split)
    assert blocks(folder, Table)[0].rows[0] == ["Old", "60.0", "40.0"]
    warning = " ".join(note.text for note in blocks(folder, Note))
    assert "Absolute figures do not compare" in warning
    assert ("from the dev set" in warning) == (split == "dev")


def test_a_partial_run_shows_only_the_rows_that_it_has(tmp_path):
    run = MadeUpRun(tmp_path / "run", yaml.safe_load(SECTION)).part()
    run.cell("new", "clean", ("A", "car", "10"), [1] * 30)
    table, *_ = blocks(run.write(), Table)
    assert table.rows == [["New", "80.0", "80.0"]]
    assert table.exact.rows == [["Old", "60.0", ""], ["New", "80.0", "80.00"]]
    assert table.notes == ["Rows that this run has no results for are left out: 1."]


@pytest.mark.parametrize("name", PAPERS)
def test_what_an_item_needs_fills_it(tmp_path, name):
    section = section_of(name)
    run = read_run(run_for(section, tmp_path / "run", CONDITIONS.get(name, ONE_NOISE_A_SET), utterances=12))
    for item in item_names(section):
        wanted = {(need.part, need.system, need.training) for need in needs(section, item)}
        experiments = {}
        for part, whole in run.experiments.items():
            cells = {
                system: {key: cell for key, cell in cells.items() if (part, system, key.training) in wanted}
                for system, cells in whole.cells.items()
            }
            experiments[part] = replace(whole, cells=cells)
        alone = {**section, "claims": section["claims"] if item == "claims" else []}
        alone["items"] = {key: value for key, value in section["items"].items() if key == item}
        *_, result = paper_sections(replace(run, experiments=experiments, section=alone))
        content = [getattr(block, "exact", block) for block in result.blocks if not isinstance(block, Note)]
        assert content, item
        if item == "claims":
            assert "not run" not in [row[1] for row in content[0].rows]
        elif isinstance(content[0], Plot):
            if item != "figure-4" or name == "hmm2":  # the other has four panels, and is slow to draw
                assert images(content[0], ["svg"])["svg"].count(b'clip-path="') > 15
        elif item != "table-1" or name != "soft-margin":  # at -5 dB, no utterance need be right
            for row in (row for row in content[0].rows if row[0] != "Margin" and "paper" not in row):
                cells = list(zip(content[0].columns, row, strict=True))[content[0].labels :]
                assert all(text for column, text in cells if column[-1] != "paper"), (item, row)


def test_a_table_needs_only_its_own_systems():
    assert needs(section_of("soft-margin"), "figure-2") == [Need("main", "mvn", "clean", True)]
    assert {need.system for need in needs(section_of("ann-hmm"), "table-2")} == {"ann-ml", "gmm"}
    with pytest.raises(AuroraError, match="did you mean 'table-4'"):
        needs(section_of("ann-hmm"), "tabel-4")


def published(name, item):
    return [
        [float(text or "nan") for text in row] for row in Paper.parse(section_of(name)).items[item].printed()
    ]


def test_published_figures_agree_with_the_papers_own_averages():
    for item in ("table-1", "table-2"):
        for row in published("feature-transforms", item):
            assert sum(row[1:6]) / 5 == pytest.approx(row[-1], abs=0.13)
    for item in ("table-1", "table-2", "table-3"):
        for *noises, mean in published("ann-hmm", item):
            assert sum(noises) / 4 == pytest.approx(mean, abs=0.011)
    for item in ("table-3", "table-4", "table-5", "table-6"):
        for row in published("soft-margin", item):
            for old, new, gain in zip(row[::3], row[1::3], row[2::3], strict=True):
                assert 100 * (new - old) / (100 - old) == pytest.approx(gain, abs=1 / (100 - old) + 0.01)
    for item in ("table-1", "table-3"):
        for wm, mm, hm, mean in published("bell-labs", item):
            assert 0.4 * wm + 0.35 * mm + 0.25 * hm == pytest.approx(mean, abs=0.02)


def test_the_rise_in_separation_is_split_by_what_the_reference_gets_right(tmp_path):
    run = MadeUpRun(tmp_path / "run", section_of("soft-margin")).part()
    clean = ("A", "none", "clean")
    for system, errors, values in (
        ("mvn", [0, 0, 1, 2], [1, 2, -1, None]),
        ("mvn-sme", [1] * 4, [5, 8, 0, 7]),
    ):
        run.cell(system, "clean", clean, errors)
        run.analysis("separation", system, "clean", clean, [{"separation": value} for value in values])
    table = blocks(run.write(), Table)[0].exact
    assert [row[:3] for row in table.rows] == [["Correct", "6.81", "5.00"], ["Wrong", "3.81", "1.00"]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("60.0\\n80.0", "60.0", "2 lines of 1 figures"),
        ("60.0\\n80.0", "60,0\\n80", "60,0"),
        ("at: {training: clean}", "at: {}", "needs a `training` mode"),
        ("against: new", "agianst: new", "agianst"),
    ],
)
def test_a_faulty_section_is_refused_by_file(tmp_path, old, new, cause):
    (tmp_path / "paper.yaml").write_text(SECTION.replace(old, new))
    with pytest.raises(AuroraError, match=rf"paper\.yaml:\d+.*{cause}"):
        load_section("paper.yaml", tmp_path / "recipe.yaml")


def test_the_command_lists_items_and_prints_one(aurora, tmp_path):
    recipe = {"corpus": "demo", "systems": {"old": {}}, "report": "paper.yaml"}
    (tmp_path / "recipe.yaml").write_text(json.dumps(recipe))
    (tmp_path / "paper.yaml").write_text(SECTION)
    listing = aurora("report", "--list", tmp_path / "recipe.yaml").stdout
    assert listing == "table-1\tFirst\nclaims\tThe claims, tested\n"
    folder = small_run(tmp_path, "aurora2")
    text = aurora("report", folder, "--table", "claims").stdout
    assert "New wins" in text
    assert "First" not in text
    assert "did you mean 'table-1'" in aurora("report", folder, "--table", "table1", fails=True).stderr
