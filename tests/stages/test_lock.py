import multiprocessing
import os
import signal
import time

import pytest
from runner_tools import wait_until

from aurora_cli.stages import lock
from aurora_cli.stages.lock import BusyError, expire_for_job, holder, locked

FORK = multiprocessing.get_context("fork")
REMOTE = "node7\n4242\nanother machine\n1\n31_2\ntoken"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lock"


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_a_local_holder_counts_while_it_lives_and_no_longer(path):
    def hold():
        with locked(path, "it"):
            time.sleep(60)

    child = FORK.Process(target=hold)
    child.start()
    try:
        wait_until(lambda: path.exists() and path.read_text())
        age(path, 1e6)
        with pytest.raises(BusyError, match=f"process {child.pid}"), locked(path, "it"):
            pass
    finally:
        os.kill(child.pid, signal.SIGKILL)
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)  # dead, though nobody has reaped it
    path.touch()
    with locked(path, "it") as held:
        assert held.took_over
    assert not path.exists()
    child.join()


def test_a_reused_process_id_is_not_the_holder(path):
    with locked(path, "it") as held:
        fields = held.signature.split("\n")
    path.write_text("\n".join([*fields[:3], "0", *fields[4:]]))
    assert holder(path) is None


@pytest.mark.parametrize(("signature", "seconds"), [(REMOTE, lock.STALE_SECONDS), ("", 60)])
def test_other_holders_go_stale_by_silence(path, monkeypatch, signature, seconds):
    monkeypatch.setattr(lock, "UNSIGNED_SECONDS", 60)
    path.write_text(signature)
    age(path, seconds - 30)
    assert holder(path)
    age(path, seconds + 30)
    assert holder(path) is None


def test_the_end_of_its_own_job_frees_a_remote_lock(path):
    path.write_text(REMOTE)
    expire_for_job(path, "31_1")
    assert holder(path) == "process 4242 on node7"
    expire_for_job(path, "31_2")
    assert holder(path) is None


def test_the_holder_keeps_its_lock_fresh(path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.01)
    with locked(path, "it"):
        age(path, 1e6)
        assert wait_until(lambda: time.time() - path.stat().st_mtime < 1000, 20)


def test_rivals_never_overlap(path, tmp_path):
    counter = tmp_path / "counter"
    counter.write_text("0")

    def count():
        for _ in range(50):
            while True:
                try:
                    with locked(path, "it"):
                        counter.write_text(str(int(counter.read_text()) + 1))
                    break
                except BusyError:
                    time.sleep(0.001)

    rivals = [FORK.Process(target=count) for _ in range(4)]
    for rival in rivals:
        rival.start()
    for rival in rivals:
        rival.join()
    assert counter.read_text() == "200"
