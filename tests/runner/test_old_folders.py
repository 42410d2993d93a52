"""Steps that other code made, and steps that a power cut has spoilt."""

import shutil
from pathlib import Path

import pytest
from runner_tools import built, new_stages

from aurora_cli import open_run
from aurora_cli.stages import fingerprint

RUN = ("run", "small.yaml", "--out", "out", "--jobs", 1)
STORED = Path(__file__).parent.parent / "stored"


@pytest.fixture
def finished(lab, undisturbed):
    shutil.copytree(undisturbed.small, "out")
    return built("out")


@pytest.fixture
def edit(monkeypatch):
    def edit_stage(edited):
        before = fingerprint.stage_code
        monkeypatch.setattr(fingerprint, "stage_code", lambda stage: before(stage) + "+" * (stage == edited))

    return edit_stage


def test_edited_code_runs_its_steps_again_and_says_so(aurora, finished, edit):
    edit("train")
    assert "code has changed: 1 train, 1 decode, 1 score; --keep-old" in aurora(*RUN).stderr
    assert new_stages(finished, "out") == ["decode", "score", "train"]


def test_code_that_changes_no_word_moves_no_interval(aurora, finished, edit):
    def accuracy():
        aurora(*RUN, "--repeats", 3)
        return open_run("out").accuracy("plain")

    before, steps = accuracy(), built("out")
    edit("train")
    assert accuracy() == before
    assert new_stages(steps, "out").count("train") == 3


def test_old_folders_are_kept_on_request_and_built_upon(aurora, finished, edit, monkeypatch):
    edit("prepare")
    assert "kept 1 step(s) that other code made: 1 prepare" in aurora(*RUN, "--keep-old").stderr
    assert new_stages(finished, "out") == []
    monkeypatch.setenv("AURORA_KEEP_OLD", "train")
    edit("decode")
    aurora(*RUN)
    assert new_stages(finished, "out") == ["decode", "score"]
    assert "give no value" in aurora(*RUN, "--keep-old", "training", fails=True).stderr


def test_other_settings_are_never_kept(aurora, finished, edit):
    edit("extract")
    aurora(*RUN, "--keep-old", "--set", "plain.train.variance_floor=0.02")
    assert new_stages(finished, "out") == ["decode", "score", "train"]


def test_what_follows_a_cleaned_step_is_kept(aurora, finished, edit):
    aurora("clean", "out")
    edit("add-noise")
    aurora(*RUN, "--keep-old")
    assert new_stages(finished, "out") == []


def test_the_first_releases_store_is_kept_on_request(lab, aurora, monkeypatch):
    for name in ("run-0.1.0", "format-1/data"):
        shutil.copytree(STORED / name, name)
    monkeypatch.chdir("run-0.1.0")
    run = ("run", "recipe.yaml", "--data", "recordings.csv", "--out", "out", "--jobs", 1)
    before = built("out")
    assert "aurora train" in aurora(*run, "--dry-run").stdout
    assert "2 extract, 1 train, 1 decode, 1 score" in aurora(*run, "--keep-old").stderr
    assert set(new_stages(before, "out")) <= {"prepare"}
    Path("recordings.csv").write_text(Path("recordings.csv").read_text().replace("s0", "s9"))
    assert "aurora train" in aurora(*run, "--keep-old", "--dry-run").stdout
