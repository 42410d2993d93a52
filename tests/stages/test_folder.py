import errno
from pathlib import Path

import pytest

from aurora_cli.errors import AuroraError
from aurora_cli.options import Options
from aurora_cli.stages.folder import beside, building, claimed, read_record, shared_scratch
from aurora_cli.stages.lock import BusyError


class Config(Options):
    number: int = 1
    file: Path | None = None


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def build(out, text="new", stage="train", config=None, inputs=None, fault=None, **options):
    with building(out, stage, config or Config(), inputs or {}, **options) as made:
        (made.path / "result").write_text(text)
        if made.checkpoints:
            (made.scratch / text).touch()
        if fault:
            raise fault


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("fault", [AuroraError("bad"), KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
def test_a_failure_keeps_the_old_output_and_leaves_nothing(out, fault):
    build(out, "old")
    with pytest.raises(type(fault)):
        build(out, fault=fault)
    assert (out / "result").read_text() == "old"
    assert names(out.parent) == ["out"]
    build(out)
    assert (out / "result").read_text() == "new"
    assert names(out.parent) == ["out"]


def test_a_kill_between_the_two_renames_loses_nothing(out):
    build(out, "old")
    out.rename(beside(out, "previous"))
    with claimed(out):
        assert (out / "result").read_text() == "old"


def test_what_is_not_this_stages_own_is_never_replaced(out):
    build(out, "old")
    for options, message in (
        ({"inputs": {"init": out}}, "destroy the input"),
        ({"config": Config(file=out / "result")}, "destroy the input"),
        ({"stage": "decode"}, "holds the output of train"),
    ):
        with pytest.raises(AuroraError, match=message):
            build(out, **options)
    (out / "notes").touch()
    with pytest.raises(AuroraError, match="did not write notes"):
        build(out)
    (out / "stage.json").write_text('{"theatre": "Globe"}')
    with pytest.raises(AuroraError, match="not written by aurora"):
        build(out)
    (out / "stage.json").unlink()
    with pytest.raises(AuroraError, match="not a stage folder"):
        build(out)
    assert (out / "result").read_text() == "old"


def test_a_link_is_written_through(out, tmp_path):
    build(out, "old")
    (tmp_path / "link").symlink_to(out)
    build(tmp_path / "link")
    assert (out / "result").read_text() == "new"


def test_scratch_is_handed_back_to_the_same_call_alone(out):
    with pytest.raises(KeyboardInterrupt):
        build(out, "pass1", fault=KeyboardInterrupt(), resumable=True)
    assert names(shared_scratch(out, "train", Config(), {})) == ["pass1"]
    assert names(shared_scratch(out, "train", Config(number=2), {})) == []
    with building(out, "train", Config(), {}, resumable=True) as made:
        assert names(made.scratch) == ["pass1"]
    assert names(out.parent) == ["out"]
    with pytest.raises(AuroraError):
        build(out, fault=AuroraError("bad"), resumable=True)
    assert names(out.parent) == ["out"]


def test_a_writer_that_lost_its_lock_publishes_nothing(out):
    with pytest.raises(BusyError), building(out, "train", Config(), {}):
        beside(out, "lock").write_text("a successor")
    assert names(out.parent) == [".out.lock"]


def test_a_newer_format_is_refused(out):
    out.mkdir()
    (out / "stage.json").write_text('{"format": 99}')
    with pytest.raises(AuroraError, match="newer"):
        read_record(out)
