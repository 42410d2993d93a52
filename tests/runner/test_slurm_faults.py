"""Slurm on a bad day, played by a stand-in with a clock of its own."""

import json
import logging
import os
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from aurora_cli.errors import AuroraError
from aurora_cli.runner import cluster, slurm
from aurora_cli.runner.cluster_config import Cluster
from aurora_cli.runner.schedule import Schedule
from aurora_cli.runner.slurm import RefusedError, Slurm
from aurora_cli.runner.slurm_environment import slurm_environment, submitting_with
from aurora_cli.runner.step import Settings, Step

FAILED = "sbatch: error: Batch job submission failed: "
TIMED_OUT = FAILED + "Socket timed out on send/recv operation"
POLICY = FAILED + "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
LIMIT = f"sbatch: error: QOSMaxSubmitJobPerUserLimit {POLICY}"


class Site:
    """A job takes 100 s. `refusal(size)` is sbatch's error, and `reason(job, age)` what keeps a job waiting."""

    def __init__(self, folder):
        self.folder, self.now, self.ids = folder, 0.0, count(1)
        self.jobs, self.ran, self.cancelled, self.sbatch_calls = {}, [], [], 0
        self.refusal, self.reason = lambda size: None, lambda job, age: None
        self.config, self.squeue_fails = "", lambda: False

    def sleep(self, seconds):
        self.now += seconds
        assert self.now < 1e5, "the run hangs"

    def submit(self, folder, resources, work, files):
        self.sbatch_calls += 1
        if error := self.refusal(len(files)):
            raise RefusedError(error)
        made = {str(next(self.ids)): (Path(file), self.now) for file in files}
        self.jobs.update(made)
        return [(job, folder / "log") for job in made]

    def ask(self, program, *arguments):
        if program == "scontrol":
            return self.config
        if program == "scancel":
            chosen = list(self.jobs) if arguments[0].startswith("--name") else arguments
            self.cancelled += [job for job in chosen if self.jobs.pop(job, None)]
            return ""
        if self.squeue_fails():
            raise AuroraError("squeue failed: Unable to contact slurm controller")
        lines = []
        for job, (file, start) in list(self.jobs.items()):
            if (reason := self.reason(job, self.now - start)) or self.now - start < 100:
                lines.append(f"{job} {reason or 'None|RUNNING'}")
                continue
            tasks = json.loads(file.read_text())["tasks"]
            self.ran += [task["out"] for task in tasks]
            file.with_suffix(".outcomes").write_text(json.dumps([["done", ""]] * len(tasks)))
            del self.jobs[job]
        return "\n".join(lines)

    def run(self, steps=6, talker=None, **settings):
        """Returns the causes of the steps that failed."""
        empty = Settings(None, (), {}, "")
        schedule = Schedule(
            [Step("train", "", self.folder / f"train-{n}", empty, {}, "", 100) for n in range(steps)]
        )
        cluster.run_on_cluster(schedule, talker or Slurm(Cluster(**settings)))
        assert not self.jobs and len(self.ran) == len(set(self.ran))
        return list(schedule.failures.values())


@pytest.fixture
def site(tmp_path, monkeypatch, caplog):
    site = Site(tmp_path)
    clock = SimpleNamespace(monotonic=lambda: site.now, sleep=site.sleep)
    for module in (cluster, slurm):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(slurm, "_ask", site.ask)
    monkeypatch.setattr(slurm, "shutil", SimpleNamespace(which=str))
    monkeypatch.setattr(Slurm, "submit", site.submit)
    caplog.set_level(logging.WARNING, "aurora_cli")
    return site


@pytest.mark.parametrize(
    "error", [TIMED_OUT, "sbatch: error: Invalid authentication credential", "a site's own"]
)
def test_a_passing_error_of_sbatch_cancels_nothing(site, caplog, error):
    site.refusal = lambda size: error if site.sbatch_calls > 1 and site.now < 600 else None
    assert site.run(max_array=2) == [] and len(site.ran) == 6
    assert not site.cancelled and site.sbatch_calls < 20
    assert caplog.text.count("waiting to try again") == 1


def test_an_error_that_lasts_fails_the_steps(site):
    site.refusal = lambda size: TIMED_OUT
    assert site.run() == [TIMED_OUT] * 6 and 900 < site.now < 1200


@pytest.mark.parametrize(
    "error",
    [FAILED + "Invalid partition name specified", f"sbatch: error: QOSMaxWallDurationPerJobLimit {POLICY}"],
)
def test_a_wrong_request_fails_its_own_steps_at_once(site, error):
    site.refusal = lambda size: error if site.sbatch_calls == 2 else None
    assert site.run(max_array=2) == [error] * 2
    assert len(site.ran) == 4 and site.now <= 110


@pytest.mark.parametrize("error", [LIMIT, POLICY])
def test_a_submit_limit_below_the_arrays_size_is_lived_with(site, error):
    site.refusal = lambda size: error if len(site.jobs) + size > 3 else None
    assert site.run(steps=30) == [] and len(site.ran) == 30
    assert site.now < 1.5 * 1000  # three at a time take 1000 s


def test_a_limit_that_the_users_other_jobs_fill_is_waited_out(site):
    site.refusal = lambda size: LIMIT if site.now < 5000 else None
    assert site.run() == []


def test_a_job_that_sbatch_made_in_spite_of_its_error_is_cancelled(site):
    def refusal(size):
        if site.sbatch_calls == 1:
            site.jobs["99"] = None, site.now
            return TIMED_OUT

    site.refusal = refusal
    assert site.run() == [] and site.cancelled == ["99"]


@pytest.mark.parametrize(
    "reason",
    [
        "launch failed requeued held",
        "user_env_retrieval_failed_requeued_held",
        "JobHoldMaxRequeue",
        "None|COMPLETING",
    ],
)
def test_a_job_that_a_sick_node_holds_goes_again_within_the_retries(site, reason):
    site.reason = lambda job, age: reason if job == "1" else None
    assert site.run() == [] and site.cancelled == ["1"]
    site.reason = lambda job, age: reason
    (cause,) = site.run(steps=1)
    assert "held by its node" in cause and "attempt 3" in cause


def test_a_hopeless_reason_is_fatal_only_once_it_has_lasted(site, caplog):
    site.reason = lambda job, age: None if age > 3000 else "InvalidAccount" if age % 800 else "Priority"
    assert site.run() == [] and "InvalidAccount" in caplog.text
    site.ran, site.reason = [], lambda job, age: "InvalidAccount" if age < 3000 else None
    assert "cannot start job 7 (InvalidAccount)" in site.run(steps=1)[0]
    site.config = "AccountingStorageType   = (null)"
    assert site.run() == []


def test_a_silent_controller_is_waited_for_and_at_last_given_up(site):
    site.squeue_fails = lambda: site.now < 800
    assert site.run() == []
    site.squeue_fails = lambda: True
    with pytest.raises(AuroraError, match="Unable to contact"):
        site.run()
    assert not site.jobs


def test_a_later_round_keeps_an_earlier_ones_logs(site):
    site.reason = lambda job, age: "JobHoldMaxRequeue" if job == "1" else None
    talker = Slurm(Cluster())
    for _ in range(2):
        site.ran = []
        assert site.run(talker=talker) == []
    assert [path.name for path in (site.folder / "jobs").iterdir()] == [f"{talker.name}-1"]


def test_only_harmless_variables_reach_slurm(monkeypatch):
    kept = ["SLURM_CONF", "SBATCH_ACCOUNT", "SBATCH_PARTITION", "SBATCH_MEM_PER_CPU"]
    dropped = ["SQUEUE_USERS", "SCANCEL_STATE", "SLURM_ARRAY_JOB_ID", "SLURM_MEM_PER_CPU"]
    dropped += ["SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_TIMELIMIT", "SBATCH_WAIT"]
    for name in kept + dropped:
        monkeypatch.setenv(name, "x")
    before = dict(os.environ)
    assert [name for name in kept + dropped if name in slurm_environment()] == kept
    with submitting_with(["partition", "mem"]):
        assert [name for name in kept + dropped if name in os.environ] == kept[:2]
    assert os.environ == before
