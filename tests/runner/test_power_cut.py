"""A power cut keeps a folder's name and loses the ends of its files."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from runner_tools import built, hypotheses, new_stages, results

from aurora_cli.models import stored
from aurora_cli.options import Options
from aurora_cli.runner.step import is_finished
from aurora_cli.stages.folder import building
from aurora_cli.stages.record import damaged_files, read_record


def test_any_short_or_missing_file_unfinishes_its_step(lab, undisturbed):
    shutil.copytree(undisturbed.small, "out")
    for folder in (Path("out/steps", name) for name in built("out")):
        for path in [path for path in folder.rglob("*") if path.is_file() and path.name != "log.txt"]:
            whole = path.read_bytes()
            os.truncate(path, len(whole) - 1)
            assert not is_finished(folder), path
            path.unlink()
            assert not is_finished(folder), path
            path.write_bytes(whole)
        assert is_finished(folder)


def test_the_spoilt_steps_alone_run_again(lab, aurora, undisturbed):
    shutil.copytree(undisturbed.small, "out")
    before = built("out")
    for pattern in ("decode-*/hyp.txt", "train-*/model.npz", "score-*/stage.json"):
        os.truncate(next(Path("out/steps").glob(pattern)), 0)
    aurora("run", "small.yaml", "--out", "out", "--jobs", 1)
    assert new_stages(before, "out") == ["decode", "score", "train"]
    assert (results("out"), hypotheses("out")) == (results(undisturbed.small), hypotheses(undisturbed.small))


def test_one_short_file_among_many_is_noticed_and_a_short_input_is_named(tmp_path, caplog):
    data = tmp_path / "data"
    with building(data, "extract", Options(), {}) as build:
        (build.path / "audio").mkdir()
        for name in ["list.txt", *(f"audio/{index}.wav" for index in range(100))]:
            (build.path / name).write_text("whole")
    assert not damaged_files(data, read_record(data))
    for name in ("audio/57.wav", "list.txt"):
        os.truncate(data / name, 2)
    assert damaged_files(data, read_record(data)) == ["audio/", "list.txt"]
    with building(tmp_path / "next", "train", Options(), {"features": data}):
        assert "shorter than when it was made, or missing: list.txt" in caplog.text


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_a_short_checkpoint_is_made_again(tmp_path, suffix):
    with (
        pytest.raises(KeyboardInterrupt),
        building(tmp_path / "m", "train", Options(), {}, resumable=True) as build,
    ):
        for name in ("step-1", "step-2"):
            stored.save(build.scratch / name, np.zeros(1000))
        raise KeyboardInterrupt
    os.truncate(build.scratch / f"step-2.{suffix}", 30)
    with building(tmp_path / "m", "train", Options(), {}, resumable=True) as build:
        assert [stored.is_saved(build.scratch / name) for name in ("step-1", "step-2")] == [True, False]
