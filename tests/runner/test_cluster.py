"""On the private Slurm of tests/with_slurm.sh, but for the config's own tests."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from runner_tools import CUED, built, held, hypotheses, is_alive, leftovers, new_stages, results, wait_until

import aurora_cli
from aurora_cli.errors import AuroraError
from aurora_cli.runner.cluster_config import load_cluster

CONFIG = """\
poll_seconds: 0.2
retries: 1
resources:
  default: {batch: 3, minutes: 5, memory_gb: 1}
  train: {cpus: 2, minutes: 7}
"""
ON_CLUSTER = ("--cluster", "site.yaml")


def slurm(*command):
    return subprocess.check_output(command, text=True)


@pytest.fixture
def site(lab, monkeypatch):
    # Never a cluster that others use: these tests cancel and preempt.
    if not os.environ.get("AURORA_TEST_SLURM"):
        pytest.fail("run these through tests/with_slurm.sh")
    Path("site.yaml").write_text(CONFIG)
    monkeypatch.setenv("PYTHONPATH", str(Path(aurora_cli.__file__).parent.parent), prepend=os.pathsep)
    yield
    slurm("scancel", "--partition=test")
    wait_until(lambda: not slurm("squeue", "--noheader"))


@pytest.fixture
def one_step_left(site, undisturbed):
    """But for the cued system, everything is finished."""
    shutil.copytree(undisturbed.small, "out")
    Path("site.yaml").write_text(CONFIG + "local: [measure, decode, score]\n")


def held_job():
    pid = held()
    job = wait_until(Path(f"held-{pid}").read_text)
    Path(f"held-{pid}").unlink()
    return pid, job


def cued_matches_plain():
    plain, cued = (line.partition(",")[2] for line in results("out").decode().splitlines()[1:])
    return plain == cued and not leftovers("out")


def test_a_stage_overrides_the_default_resources(lab):
    Path("site.yaml").write_text(
        "resources: {default: {minutes: 9, sbatch: {a: 1}}, train: {sbatch: {b: 2}}}"
    )
    train = load_cluster("site.yaml").resources_for("train")
    assert (train.minutes, train.sbatch) == (9, {"a": 1, "b": 2})
    Path("site.yaml").write_text("{resources: {extract: {cpus: 3}}, local: [extract]}")
    assert load_cluster("site.yaml").resources_for("enhance").cpus == 3
    assert load_cluster("site.yaml").is_local("enhance")
    assert load_cluster("configs/slurm.yaml").resources_for("train").cpus == 2


@pytest.mark.parametrize(
    ("text", "message"), [("trian: {}", "did you mean 'train'"), ("train: {cpu: 2}", "did you mean 'cpus'")]
)
def test_a_misspelt_resource_is_refused(lab, text, message):
    Path("site.yaml").write_text(f"resources:\n  {text}")
    with pytest.raises(AuroraError, match=f"site.yaml:2: .*{message}"):
        load_cluster("site.yaml")


@pytest.mark.cluster
def test_slurm_gives_the_same_bytes_in_batches_and_split_arrays(site, aurora, undisturbed):
    assert subprocess.run(["sacct"], capture_output=True).returncode != 0
    name = re.search(r"named (\S+),", aurora("run", "tones.yaml", "--out", "out", *ON_CLUSTER).stderr)[1]
    assert results("out") == results(undisturbed.tones)
    assert hypotheses("out") == hypotheses(undisturbed.tones)
    jobs = slurm("squeue", "-h", "-r", "--states=all", f"--name={name}", "--format=%K %c %l").splitlines()
    indices = [int(job.split()[0]) for job in jobs if job[0].isdecimal()]
    assert max(indices) == 2  # the site's MaxArraySize is 3
    assert sum(job.endswith(" 2 7:00") for job in jobs) == 3
    assert len(jobs) < len([stage for stage in new_stages({}, "out") if stage != "score"])


@pytest.mark.cluster
def test_an_array_above_the_sites_limit_is_split(site, aurora):
    Path("small.yaml").write_text(Path("small.yaml").read_text().replace("[0]", "[0, 1, 2, 3, 4, 5]"))
    only_mixing = "local: [prepare, extract, train, decode, score]\n"
    Path("site.yaml").write_text(CONFIG.replace("batch: 3", "batch: 1") + only_mixing)
    name = re.search(r"named (\S+),", aurora("run", "small.yaml", "--out", "out", *ON_CLUSTER).stderr)[1]
    arrays = slurm("squeue", "-h", "-r", "--states=all", f"--name={name}", "--format=%F").split()
    assert sorted(map(arrays.count, set(arrays))) == [1, 3, 3]


@pytest.mark.cluster
def test_a_dead_job_is_noticed_retried_and_at_last_named(one_step_left, aurora):
    Path("die").touch()
    output = aurora(*CUED, *ON_CLUSTER, fails=True).stderr
    assert "ended early" in output and "at attempt 2" in output
    assert "step " in Path(re.search(r"see (\S+)", output)[1]).read_text()
    assert "failed: enhance" in aurora("status", "out", fails=True).stdout
    Path("die").rename("die-once")
    aurora(*CUED, *ON_CLUSTER)
    assert cued_matches_plain()


@pytest.mark.cluster
def test_a_failed_step_is_not_retried_and_its_log_is_named(one_step_left, aurora):
    Path("raise").touch()
    output = aurora(*CUED, *ON_CLUSTER, fails=True).stderr
    assert "told to" in output
    assert Path(output.rpartition("log: ")[2].strip()).read_text().count("error: ") == 1


@pytest.mark.cluster
@pytest.mark.parametrize("fate", ["cancelled", "preempted"])
def test_a_stopped_job_is_done_once(one_step_left, background, fate):
    before = built("out")
    Path("hold").touch()
    run = background(*CUED, *ON_CLUSTER)
    pid, job = held_job()
    if fate == "cancelled":
        slurm("scancel", job)
    else:
        slurm("sbatch", "--partition=urgent", "--cpus-per-task=4", "--output=/dev/null", "--wrap=true")
    wait_until(lambda: not is_alive(pid))
    Path("hold").unlink()
    status, output = run.finish()
    assert status == 0, output
    assert slurm("squeue", "-h", "--states=all", f"--jobs={job}", "--format=%T").strip() == fate.upper()
    assert new_stages(before, "out") == ["decode", "enhance", "extract", "measure", "measure", "score"]
    assert cued_matches_plain()


@pytest.mark.cluster
def test_ctrl_c_cancels_the_jobs(one_step_left, background):
    Path("hold").touch()
    run = background(*CUED, *ON_CLUSTER)
    pid, _ = held_job()
    os.killpg(run.pid, signal.SIGINT)
    status, output = run.finish()
    assert status != 0 and "cancelling the jobs" in output
    wait_until(lambda: not slurm("squeue", "--noheader"), 30)
    assert not is_alive(pid)
    assert leftovers("out") == []


@pytest.mark.cluster
@pytest.mark.parametrize(
    ("resource", "message"), [("partition: absent", "Slurm refused"), ("minutes: 9999", "cannot start job")]
)
def test_a_job_that_can_never_start_is_an_error(one_step_left, aurora, resource, message):
    Path("site.yaml").write_text(f"{CONFIG}  extract: {{{resource}}}\npatience_seconds: 1\n")
    assert message in aurora(*CUED, *ON_CLUSTER, fails=True).stderr


@pytest.mark.cluster
def test_a_run_inside_an_array_job_with_a_meddling_profile(one_step_left):
    Path("job.sh").write_text(
        "#!/bin/bash\n"
        "export SQUEUE_PARTITION=urgent SQUEUE_STATES=failed SCANCEL_PARTITION=urgent\n"
        "export SBATCH_JOB_NAME=mine SBATCH_ARRAY_INX=0-1 SBATCH_MEM_PER_CPU=9 SBATCH_WAIT=1\n"
        f"exec {shlex.join([sys.executable, '-m', 'aurora_cli', *CUED, *ON_CLUSTER])}\n"
    )
    ended = subprocess.run(
        ["sbatch", "--wait", "--array=1", "--mem-per-cpu=500", "--output=log", "job.sh"], timeout=240
    )
    output = Path("log").read_text()
    assert ended.returncode == 0 and "ended early" not in output, output
    name = re.search(r"named (\S+),", output)[1]
    states = slurm("squeue", "-h", "--states=all", f"--name={name}", "--format=%T").split()
    assert states == ["COMPLETED"] * 2  # enhance and extract, once each
    assert cued_matches_plain()
