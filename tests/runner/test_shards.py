"""Shards, merge, and the job-array script of docs/clusters.md."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from runner_tools import SMALL, built, hypotheses, new_stages, results

from aurora_cli.stages.record import read_record

# Stands in for SGE: `qsub -sync y -t 1-N -v A=B,C=D SCRIPT ARGUMENTS` runs the tasks side by side.
QSUB = """#!/bin/bash
tasks=${4#1-} variables=${6//,/ }
shift 6
for task in $(seq "$tasks"); do env $variables SGE_TASK_ID="$task" "$@" & started+=($!); done
for pid in "${started[@]}"; do wait "$pid" || exit 1; done
"""


def write_program(path, text):
    path.write_text(text)
    path.chmod(0o755)


def test_the_documented_script_gives_the_same_results(lab, aurora):
    page = (Path(__file__).parents[2] / "docs" / "clusters.md").read_text()
    script, driver = re.findall(r"```bash\n(.*?)```", page, re.DOTALL)[-2:]
    write_program(lab / "sharded.sh", script)
    (lab / "bin").mkdir()
    write_program(lab / "bin" / "qsub", QSUB)
    write_program(lab / "bin" / "aurora", f'#!/bin/sh\nexec "{sys.executable}" -m aurora_cli "$@"\n')
    recipe = SMALL.replace("{extract", "{adapt: mllr, extract").replace("passes: 2", "passes: 1")
    Path("mine.yaml").write_text(recipe)
    aurora("run", "mine.yaml", "--out", "whole")
    environment = {**os.environ, "PATH": f"{lab / 'bin'}:{os.environ['PATH']}", "SHARDS": "2"}
    lines = driver.replace("baseline", "mine.yaml").strip().splitlines()
    subprocess.run(["bash", "-ec", "\n".join(lines[:-1])], env=environment, check=True)
    before = built("exp")
    aurora(*lines[-1].partition("#")[0].split()[1:])
    assert new_stages(before, "exp") == []
    assert before.keys() == built("whole").keys()
    assert results("exp/mine") == results("whole")
    assert hypotheses("exp") == hypotheses("whole")


@pytest.fixture
def data(undisturbed):
    return next((undisturbed.small / "steps").glob("prepare-*")) / "test"


def test_merge_takes_parts_in_any_order_and_more_shards_than_utterances(lab, aurora, data):
    aurora("add-noise", data, "whole")
    for index in range(1, 9):
        aurora("add-noise", data, f"part{index}", "--shard", f"{index}/8")
    aurora("merge", "merged", *(f"part{index}" for index in (3, 8, 1, 2, 7, 6, 5, 4)))
    assert Path("merged/manifest.jsonl").read_bytes() == Path("whole/manifest.jsonl").read_bytes()
    merged, whole = read_record(Path("merged")), read_record(Path("whole"))
    assert (merged["fingerprint"], merged["shard"]) == (whole["fingerprint"], None)


def test_merge_refuses_parts_that_do_not_make_a_whole(lab, aurora, data):
    for name, *options in (
        ("one", "--shard", "1/2"),
        ("two", "--shard", "2/2"),
        ("third", "--shard", "2/3"),
        ("mirs", "--shard", "2/2", "--channel", "mirs"),
        ("whole",),
    ):
        aurora("add-noise", data, name, *options)
    for arguments, message in (
        ("out one", "missing: 2/2"),
        ("out one one", "both shard 1/2"),
        ("out one third", "is one of 2"),
        ("out one mirs", "differ in their config"),
        ("out one whole", "not made by --shard"),
        ("out one .", "not a finished stage folder"),
        ("one two", "output folder comes first"),
    ):
        assert message in aurora("merge", *arguments.split(), fails=True).output
    assert not Path("out").exists()
