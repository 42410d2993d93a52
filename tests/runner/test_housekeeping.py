"""aurora clean, and the files that it and status read."""

import json
import shutil
from pathlib import Path

import pytest
from runner_tools import built, new_stages, results


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_clean_frees_audio_and_features_and_nothing_else(lab, aurora, undisturbed):
    shutil.copytree(undisturbed.tones, "out")
    annotated = next(Path("out/steps").glob("extract-*"))
    Path("out/steps/extract-mine").mkdir()
    for path in ("out/notes.txt", "out/steps/extract-mine/a", annotated / "notes.txt"):
        Path(path).write_text("mine")
    Path("out/steps/.train-0123456789abcdef0123.partial-00ff").mkdir()
    before = files("out")
    assert "would free" in aurora("clean", "out", "--dry-run").stdout
    assert files("out") == before
    aurora("clean", "out")
    rebuildable = {name for name in built(undisturbed.tones) if name.startswith(("add-noise", "extract"))}
    gone = rebuildable - {annotated.name}
    assert files("out") == {path: data for path, data in before.items() if not gone & set(path.parts)}
    assert not list(Path("out/steps").glob(".*partial*"))


def test_a_cleaned_run_stays_finished_and_rebuilds_only_on_need(workplace, aurora, undisturbed):
    shutil.copytree(undisturbed.small, "out")
    aurora("clean", "out")
    before = built("out")
    assert "plain" in aurora("run", "small.yaml", "--out", "out").stdout
    assert new_stages(before, "out") == []
    assert results("out") == results(undisturbed.small)
    assert "All steps are done" in aurora("status", "out").stdout
    aurora("run", "small.yaml", "--out", "out", "--set", "plain.decode.penalty=-1")
    assert new_stages(before, "out") == ["add-noise", "decode", "extract", "score"]


def test_clean_leaves_another_recipes_steps_in_a_shared_store(lab, aurora):
    aurora("run", "tones.yaml", "--only", "mvn")
    aurora("run", "small.yaml")
    aurora("clean", "exp/small")
    assert new_stages({}, "exp").count("extract") == 4
    aurora("clean", "exp/steps")
    assert set(new_stages({}, "exp")) == {"prepare", "train", "adapt", "decode", "score"}


@pytest.mark.parametrize("command", ["clean", "status"])
def test_other_folders_and_damaged_plans_are_refused(lab, aurora, command):
    assert "not the output folder" in aurora(command, ".", fails=True).output
    step = {"title": "", "needs": [], "goal": True}
    for plan, message in (
        ({"format": 2}, "upgrade"),
        ({"format": 1, "store": "steps", "steps": {"../extract": step}}, "damaged"),
    ):
        Path("plan.json").write_text(json.dumps(plan))
        assert message in aurora(command, ".", fails=True).output
