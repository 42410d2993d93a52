"""Kills, full disks and rival runs: a clear message or the right result."""

import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest
from runner_tools import (
    CUED,
    built,
    held,
    hypotheses,
    is_alive,
    leftovers,
    new_stages,
    results,
    wait_until,
)

from aurora_cli.stages.folder import claimed


def cued_result_is_right(undisturbed):
    header, plain, cued = results("out").decode().splitlines()
    assert f"{header}\n{plain}\n".encode() == results(undisturbed.small)
    assert cued == plain.replace("plain", "on_cue-test-only")
    assert leftovers("out") == []


def test_twenty_kills_change_nothing(background, aurora, undisturbed):
    run, chance = ("run", "tones.yaml", "--out", "out", "--jobs", 2), random.Random(0)
    total, interrupted = len(built(undisturbed.tones)), 0
    for kill in range(20):
        job = background(*run)
        # Moments are drawn along the run's progress, so that they spread over all stages on any machine.
        wait_until(lambda: len(built("out")) >= kill * (total - 8) // 20)  # noqa: B023
        wait_until(lambda: Path(job.log).exists() and job.log.read_text())  # noqa: B023
        time.sleep(chance.uniform(0, 0.03))
        if job.process.is_alive():
            (os.killpg if kill % 2 else os.kill)(job.pid, signal.SIGKILL)
        status, output = job.finish()
        assert status in (0, -signal.SIGKILL), output
        interrupted += bool(leftovers("out"))
    aurora(*run)
    assert interrupted >= 5
    assert results("out") == results(undisturbed.tones)
    assert hypotheses("out") == hypotheses(undisturbed.tones)
    assert not [name for name in leftovers("out") if "partial" in name]


def test_two_runs_in_one_folder_build_each_step_once(background, undisturbed):
    jobs = [background("run", "tones.yaml", "--out", "out", "--jobs", 2) for _ in range(2)]
    first_seen = {}
    while any(job.process.is_alive() for job in jobs):
        first_seen = built("out") | first_seen
        time.sleep(0.02)
    assert [job.finish()[0] for job in jobs] == [0, 0]
    assert first_seen.items() <= built("out").items()
    assert results("out") == results(undisturbed.tones)
    assert leftovers("out") == []


def test_a_locked_step_is_waited_for_while_the_others_go_on(background, undisturbed):
    model = next(name for name in built(undisturbed.small) if name.startswith("train"))
    with claimed(Path("out/steps", model).resolve()):
        job = background("run", "small.yaml", "--out", "out", "--jobs", 1)
        wait_until(lambda: new_stages({}, "out").count("extract") == 2)
        assert "train" not in new_stages({}, "out")
    status, output = job.finish()
    assert status == 0
    assert f"is being written by process {os.getpid()}" in output
    assert results("out") == results(undisturbed.small)


def test_a_worker_that_dies_once_is_replaced(lab, aurora, undisturbed):
    Path("die-once").touch()
    assert "trying again" in aurora(*CUED).stderr
    cued_result_is_right(undisturbed)


@pytest.mark.parametrize(("cue", "message"), [("die", "worker died"), ("raise", "ValueError: told to")])
def test_a_failed_step_is_named_and_stops_only_what_needs_it(lab, aurora, undisturbed, cue, message):
    Path(cue).touch()
    output = aurora(*CUED, fails=True).stderr
    assert "1 of 14 steps failed, and 4 could not start" in output
    assert message in output
    assert Path(output.rpartition("log: ")[2].strip()).is_file()
    assert results("out") == results(undisturbed.small)
    status = aurora("status", "out", fails=True).stdout
    assert status.splitlines()[9].split() == ["all", "9", "0", "1", "4"]
    assert "failed: enhance on_cue-test-only, A hiss 0" in status and message in status
    Path(cue).unlink()
    aurora(*CUED)
    cued_result_is_right(undisturbed)
    assert "All steps are done" in aurora("status", "out").stdout


def test_what_a_stop_leaves_beside_a_finished_step_is_removed(lab, aurora, undisturbed):
    shutil.copytree(undisturbed.small, "out")
    model = next(name for name in built("out") if name.startswith("train"))
    unfinished = f".train-{'0' * 20}.scratch"
    for name in (f".{model}.scratch", unfinished):
        Path("out/steps", name, "checkpoints").mkdir(parents=True)
    Path("out/steps", f".{model}.lock").touch()
    os.utime(Path("out/steps", f".{model}.lock"), (0, 0))
    aurora("run", "small.yaml", "--out", "out")
    assert leftovers("out") == [unfinished]


def test_a_full_disk_stops_the_run_with_advice(lab, aurora, undisturbed):
    Path("fill").touch()
    output = aurora(*CUED, fails=True).stderr
    assert "No space left on device" in output and "free some space" in output
    assert not [name for name in leftovers("out") if not name.endswith("scratch")]
    Path("fill").unlink()
    aurora(*CUED)
    cued_result_is_right(undisturbed)


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)]
)
def test_workers_end_with_the_run_and_a_restart_goes_on(background, aurora, undisturbed, send, number):
    shutil.copytree(undisturbed.small, "out")
    Path("hold").touch()
    job = background(*CUED, "--jobs", 1)
    worker = held()
    assert f"running: enhance on_cue-test-only, A hiss 0: process {worker}" in aurora("status", "out").stdout
    assert "in use by a run" in aurora("clean", "out", fails=True).output
    send(job.pid, number)
    status, output = job.finish()
    wait_until(lambda: not is_alive(worker), 20)
    assert status != 0 and "Traceback" not in output
    assert bool(leftovers("out")) == (number == signal.SIGKILL)
    assert "No run is active" in aurora("status", "out").stdout
    Path("hold").unlink()
    aurora(*CUED)
    cued_result_is_right(undisturbed)


def test_a_file_edited_during_the_run_is_not_filed_under_its_old_content(background):
    Path("weights").write_text("old")
    Path("hold").touch()
    steps = "{step: enhance, function: 'runner_tools:on_cue', files: [weights]}"
    job = background(
        "run", "small.yaml", "--out", "out", "--jobs", 1, "--set", f"plain.extract.steps.0={steps}"
    )
    held()
    Path("weights").write_text("new")
    Path("hold").unlink()
    status, output = job.finish()
    assert status == 1
    assert "has changed since the run began" in output
    assert "decode" not in new_stages({}, "out")
