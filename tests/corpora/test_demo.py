import sys
from pathlib import Path

import espeakng_loader
import pytest
import soundfile
from audio_samples import contents, rows

from aurora_cli.corpora import demo
from aurora_cli.corpora.kinds import protocol_for
from aurora_cli.corpora.support.espeak import Line, speak
from aurora_cli.errors import AuroraError

TINY = [f"--set={part}_strings=2" for part in ("train", "dev", "test")]


def test_it_is_seeded_labelled_and_has_what_its_protocol_needs(aurora, tmp_path):
    aurora("prepare", "demo", tmp_path / "a", *TINY, "--jobs", 1)
    aurora("prepare", "demo", tmp_path / "b", *TINY, "--jobs", 2)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    protocol = protocol_for("demo", None)
    multi = protocol.modes["multi"]
    assert "Synthetic" in protocol.caveat and {cell.set for cell in multi.test} == set("ABC")
    for cell in (*multi.test, *multi.dev):
        assert all((tmp_path / "a" / file).is_file() for file in cell.data.mixing["noise"])
    for row in rows(tmp_path / "a/test"):
        speech = soundfile.info(tmp_path / "a/test" / row["audio"]).duration - 0.4
        assert row["synthetic"] and 0.2 < speech / len(row["words"].split()) < 1


def test_each_voice_exists_and_is_in_one_part_only():
    # espeak-ng falls back silently on its plain voice when it lacks a variant.
    variants = Path(espeakng_loader.get_data_path(), "voices", "!v")
    definitions = [(variants / voice).read_bytes() for part in demo.VOICES.values() for voice in part]
    assert len(set(definitions)) == len(definitions)


def test_failures_are_messages(monkeypatch):
    with pytest.raises(AuroraError, match="no voice xx"):
        speak([Line("one", "xx", 150, 50, 0, 0)])
    monkeypatch.setitem(sys.modules, "espeakng_loader", None)
    with pytest.raises(AuroraError, match=r"pip install '\.\[demo\]'"):
        speak([])
