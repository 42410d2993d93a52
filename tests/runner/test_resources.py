"""What a run uses: cores, time and disk."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from runner_tools import built, new_stages, results

from aurora_cli import parallel
from aurora_cli.cgroups import processor_quota
from aurora_cli.runner import reservations
from aurora_cli.runner.pace import Pace
from aurora_cli.runner.reservations import reserving
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.runner.space import disk_needed
from aurora_cli.runner.step import Settings, Step
from aurora_cli.runner.store import running_in

BULKY = ("add-noise", "extract")
V1 = ("3:cpuset:/\n2:cpu,cpuacct:/pod/job\n0::/", "{} - cgroup cgroup rw,cpu,cpuacct")
V2 = ("0::/pod/job", "{} - cgroup2 cgroup2 rw")


@pytest.mark.parametrize(
    ("version", "root", "files", "cores"),
    [
        (V2, "/", {"pod/job/cpu.max": "150000 100000"}, 1.5),
        (V2, "/", {"pod/job/cpu.max": "max 100000", "pod/cpu.max": "50000 100000"}, 0.5),
        (V2, "/", {"pod/job/cpu.max": "max 100000", "other/cpu.max": "1 2"}, None),
        (V1, "/pod/job", {"cpu.cfs_quota_us": "300000", "cpu.cfs_period_us": "100000"}, 3),
        (V1, "/", {"pod/job/cpu.cfs_quota_us": "-1", "pod/job/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_the_quota_is_the_least_of_the_groups_above(tmp_path, version, root, files, cores):
    (tmp_path / "cgroup").write_text(version[0])
    (tmp_path / "mountinfo").write_text(version[1].format(f"30 25 0:26 {root} {tmp_path}/fs rw shared:4"))
    for name, text in files.items():
        (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "fs" / name).write_text(text + "\n")
    assert processor_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "cores"), [(0.5, 1), (2.5, 3), (64, 8), (None, 8)])
def test_the_default_jobs_stay_within_the_quota(monkeypatch, quota, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(parallel, "processor_quota", lambda: quota)
    assert parallel.available_cores() == cores


def test_the_time_left_is_learned_for_each_method_and_shared_among_cores():
    def steps(method, count):
        return [Step("adapt", "", Path(), Settings(None, (), {}, method), {}, "", 1) for _ in range(count)]

    now, quick, slow = [0], steps("quick", 12), steps("slow", 6)
    pace = Pace(lambda: now[0])
    pace.expect(quick + slow)
    for pair, seconds in ((quick[:2], 1), (slow[:2], 10)):
        assert pace.seconds_left() is None
        for step in pair:
            pace.start(step)
        now[0] += seconds
        for step in pair:
            pace.finish(step)
    assert pace.seconds_left() == pytest.approx((10 * 1 + 4 * 10) / 2)
    pace.expect(slow[2:3])
    pace.start(slow[2])
    now[0] += 300
    assert pace.seconds_left() == pytest.approx(290)


def test_the_forecast_is_near_what_the_audio_and_features_take(lab, undisturbed):
    plan = make_plan(Request("tones.yaml", out=undisturbed.tones))
    for stage in BULKY:
        steps = [step for step in plan.graph.steps.values() if step.stage == stage]
        taken = sum(512 * path.stat().st_blocks for step in steps for path in step.folder.rglob("*"))
        assert disk_needed(steps)[0] == pytest.approx(taken, rel=0.25)


def test_a_run_warns_of_a_small_disk_and_logs_the_time_left(lab, aurora, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    monkeypatch.setattr("aurora_cli.runner.schedule.PLAIN_PROGRESS_SECONDS", 0)
    log = aurora("run", "small.yaml", "--jobs", 1).stderr
    assert len(re.findall(r"warning: the steps to come need about \d+ MB of disk.*--free-disk", log)) == 1
    assert re.search(r"steps, about \d+ s left", log)


def test_freeing_keeps_the_results_and_few_folders_at_a_time(lab, aurora, undisturbed, monkeypatch):
    discarded, held, discard = [], [], reservations.discard

    def watched(folder):
        held.append(sum(path.name.startswith(BULKY) for path in folder.parent.iterdir()))
        discarded.append(folder.name)
        discard(folder)

    monkeypatch.setattr(reservations, "discard", watched)
    aurora("run", "tones.yaml", "--out", "out", "--jobs", 1, "--free-disk")
    assert results("out") == results(undisturbed.tones)
    assert sorted(discarded) == sorted(name for name in built(undisturbed.tones) if name.startswith(BULKY))
    assert max(held) <= len(discarded) / 2
    assert not list(Path("out/steps/runs").iterdir())


def test_freeing_keeps_what_a_later_round_reads(lab, aurora, monkeypatch):
    discarded, discard = [], reservations.discard
    monkeypatch.setattr(reservations, "discard", lambda folder: (discarded.append(folder), discard(folder)))
    text = Path("small.yaml").read_text().replace("plain: {", "plain: {tune: {decode.penalty: [0, -9]}, ")
    Path("tuned.yaml").write_text(text)
    aurora("run", "tuned.yaml", "--out", "out", "--jobs", 1, "--free-disk")
    assert len(discarded) == len(set(discarded)) > 4
    assert not set(new_stages({}, "out")) & set(BULKY)


@pytest.mark.parametrize("says_what_it_needs", [True, False])
def test_freeing_spares_what_another_run_needs(lab, aurora, undisturbed, says_what_it_needs):
    store = Path("out/steps").resolve()
    store.mkdir(parents=True)
    bulky = sorted(name for name in built(undisturbed.small) if name.startswith(BULKY))
    with running_in(store), reserving(store) as reservation:
        if says_what_it_needs:
            reservation.state([store / bulky[0]])
        aurora("run", "small.yaml", "--out", "out", "--jobs", 1, "--free-disk")
    left = sorted(name for name in built("out") if name.startswith(BULKY))
    assert left == (bulky[:1] if says_what_it_needs else bulky)
