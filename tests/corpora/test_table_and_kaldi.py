import unicodedata

import numpy as np
import pytest
import soundfile

from aurora_cli.corpora.kinds import protocol_for
from aurora_cli.formats.audio import read_utterance, write_wav
from aurora_cli.formats.manifest import read_manifest

TABLE = "path,words,speaker\nmy audio/a 1.wav,zéro one,José\nmy audio/b.wav,two,Ann\n"
RAMP = np.arange(8000, dtype=np.int16)


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source/my audio").mkdir(parents=True)
    for name in ("a 1", "b"):
        write_wav(tmp_path / f"source/my audio/{name}.wav", RAMP, 8000)
    return tmp_path / "source"


@pytest.fixture
def prepare_table(aurora, source):
    def prepare(content, *options, fails=False):
        (source / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        result = aurora("prepare", "table", source / "list.csv", source.parent / "out", *options, fails=fails)
        return result.output if fails else read_manifest(source.parent / "out")

    return prepare


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        *(TABLE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        TABLE.replace("\n", "\n\n,,\n"),
        "Recordings of May\n" + TABLE,
        TABLE.replace("path", "Path"),
        TABLE.replace("/", "\\"),
    ],
)
def test_tables_as_people_save_them(prepare_table, source, content):
    assert [
        (item.id, item.speaker, item.words, item.audio, item.extra) for item in prepare_table(content)
    ] == [
        ("a_1", "José", ("zéro", "one"), source / "my audio/a 1.wav", {}),
        ("b", "Ann", ("two",), source / "my audio/b.wav", {}),
    ]


def test_an_ambiguous_code_page_can_be_named(prepare_table):
    content = "path,words,speaker\nmy audio/b.wav,пять,Ann\n".encode("cp1251")
    assert "list.csv:2: not UTF-8" in prepare_table(content, fails=True)
    assert prepare_table(content, "--set", "encoding=cp1251")[0].words == ("пять",)


def test_all_faults_are_listed_with_their_lines(prepare_table, source):
    rows = [
        "id,path,words,speaker",
        "x,my audio/b.wav,one,s",
        "x,my audio/b.wav,one,s",
        "y,gone.wav,one,s",
        "z,,one,",
    ]
    message = prepare_table("\n".join(rows), fails=True)
    for fault in (
        ":3: id 'x' is used twice",
        "list.csv:2",
        ":4: no such audio",
        ":5: 'path'",
        ":5: 'speaker'",
    ):
        assert fault in message
    assert not (source.parent / "out").exists()


def test_files_of_one_name_and_decomposed_names(prepare_table, source):
    write_wav(source / "b.wav", RAMP, 8000)
    write_wav(source / unicodedata.normalize("NFD", "é.wav"), RAMP, 8000)
    found = prepare_table(TABLE + "b.wav,one,Ann\né.wav,one,Ann\n")
    assert [item.id for item in found] == ["my_audio_a_1", "my_audio_b", "b", "é"]


def test_further_columns_and_splits(prepare_table, source):
    soundfile.write(source / "c.flac", np.zeros((48000, 2)), 48000)
    prepare_table(
        "path,words,speaker,Split,seen,snr\nmy audio/b.wav,one,s,Train,,\nc.flac,two,t,test,FALSE,5\n"
    )
    moved = (source.parent / "out").rename(source.parent / "moved")
    mode = protocol_for("table", source / "list.csv").modes["clean"]
    (train,), (test,) = read_manifest(moved / mode.data.part), read_manifest(moved / mode.test[0].data.part)
    assert (train.id, test.extra) == ("b", {"split": "test", "seen": False, "snr": "5"})
    assert len(read_utterance(test)[0]) == 8000


def test_kaldi_segments(aurora, source, tmp_path):
    (source / "wav.scp").write_text("tape my audio/b.wav\n")
    (source / "text").write_text("u1 one\nu2 two oh\n")
    (source / "utt2spk").write_text("u1 ann\nu2 bob\n")
    (source / "segments").write_text("u1 tape 0.25 0.5\nu2 tape 0.5 -1\n")
    aurora("prepare", "kaldi", source, tmp_path / "out")
    first, second = read_manifest(tmp_path / "out")
    assert (first.speaker, second.speaker, second.words) == ("ann", "bob", ("two", "oh"))
    np.testing.assert_array_equal(read_utterance(first)[0] * 32768, RAMP[2000:4000])
    np.testing.assert_array_equal(read_utterance(second)[0] * 32768, RAMP[4000:])

    (source / "segments").write_text("u1 other 0 1\n")
    message = aurora("prepare", "kaldi", source, tmp_path / "out", fails=True).output
    assert "lacks the recording 'other'" in message and "segments: lacks 'u2'" in message


def test_kaldi_commands_run_only_when_allowed(aurora, source, tmp_path):
    (source / "wav.scp").write_text(f"u1 cat '{source}/my audio/b.wav' | tee {tmp_path}/ran |\n")
    (source / "text").write_text("u1 one\n")
    command = ["prepare", "kaldi", source, tmp_path / "out"]
    assert "wav.scp:1" in aurora(*command, fails=True).output
    assert not (tmp_path / "ran").exists()
    aurora(*command, "--set", "run_commands=true")
    np.testing.assert_array_equal(read_utterance(read_manifest(tmp_path / "out")[0])[0] * 32768, RAMP)

    (source / "wav.scp").write_text("u1 cat gone.wav | cat |\n")
    assert "status 1: cat: gone.wav" in aurora(*command, "--set", "run_commands=true", fails=True).output
