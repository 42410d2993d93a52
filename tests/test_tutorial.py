"""The tutorial's commands, and the files that stand beside the manual."""

import csv
import json
import re
import shlex
from pathlib import Path

import yaml

import aurora_cli

ROOT = Path(__file__).parent.parent


def test_the_tutorials_commands_run_and_the_recipe_gives_the_same_counts(aurora, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AURORA_DATA", raising=False)
    by_hand = []
    for kind, block in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL
    ):
        if kind == "yaml":
            Path("first.yaml").write_text(block)
            continue
        for program, *arguments in map(shlex.split, block.splitlines()):
            assert program == "aurora"
            output = aurora(*arguments).stdout
            if arguments[0] == "score":
                by_hand.append(dict(re.findall(r"\b([NHSDI])=(\d+)", output)))
    with Path("exp/first/results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [{key: row[key] for key in "NHSDI"} for row in rows] == by_hand
    assert len(rows) == 2 and all(float(row["accuracy"]) > 50 for row in rows)
    assert Path("exp/first/report/report.html").is_file()


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads((ROOT / "examples/denoiser.ipynb").read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == aurora_cli.__version__
