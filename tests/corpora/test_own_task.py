"""A user's recordings and noises as a task: columns, splits, strings, channels, and nothing lost in silence."""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import soundfile
from audio_samples import contents, put, rows, voiced

from aurora_cli.corpora.kinds import protocol_for
from aurora_cli.corpora.support.endpoints import find_word
from aurora_cli.corpora.support.strings import join, string_lengths
from aurora_cli.formats.table import read_table

PAGE = Path(__file__).parents[2] / "docs/own-recordings.md"
SPEAKERS = ("ann", "bob", "cat", "dan", "eve")


def hiss(count, level=300, seed=0):
    return np.random.default_rng(seed).normal(0, level, count).astype(np.int16)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, speaker in enumerate(SPEAKERS):
        for word, pitch in (("yes", 120), ("no", 300)):
            for take in range(4):
                samples = np.pad(voiced(0.3, pitch=pitch + 3 * number + take), 1200) + hiss(4800, 20, take)
                put(tmp_path / f"words/{word}/{speaker}_{take}.wav", samples)
    for seed, name in enumerate(("fan", "road", "dev/tap")):
        put(tmp_path / f"noises/{name}.wav", hiss(9000, seed=seed))
    return tmp_path


def table(path, header, line):
    files = sorted(Path("words").glob("*/*.wav"))
    lines = [line.format(path=file, word=file.parent.name, who=file.stem[:3]) for file in files]
    return put(Path(path), "\n".join([header, *lines]))


def speakers(folder):
    return {row["speaker"] for row in rows(Path(folder))}


def test_the_worked_example(aurora, here):
    command = re.search(r"```sh\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1].replace("\\\n", "")
    aurora(
        *shlex.split(command)[1:], "--jobs", 1, "--repeats", 1, "--only", "baseline", "--training", "clean"
    )
    with (here / "exp/mine/results.csv").open() as file:
        cells = {(row["noise"], row["snr"]): row for row in csv.DictReader(file)}
    assert cells.keys() == {
        ("none", "clean"),
        *((noise, snr) for noise in ("fan", "road") for snr in ("20", "5")),
    }
    assert int(cells["none", "clean"]["N"]) == 8 and int(cells["none", "clean"]["H"]) >= 7


def test_headings_and_the_seeded_split(aurora, here):
    table("t.csv", "Filename,class,talker", "{path},{word},{who}")
    log = aurora("prepare", "table", "t.csv", "out", "--set", "columns={speaker: talker}").stderr
    assert "'Filename' as path" in log and "'class' as words" in log
    parts = [speakers(f"out/{part}") for part in ("train", "dev", "test")]
    assert [len(part) for part in parts] == [3, 1, 1] and set.union(*parts) == set(SPEAKERS)
    assert f"test: {min(parts[2])}" in log
    message = aurora("prepare", "table", "t.csv", "out", "--set", "columns={speaker: who}", fails=True).stderr
    assert "no column named who" in message


def test_unknown_values_and_shared_speakers_are_named(aurora, here):
    lines = [
        f"words/no/ann_{take}.wav,no,ann,{split}"
        for take, split in enumerate(["train", "VAL", "test", "tset"])
    ]
    put(here / "t.csv", "\n".join(["path,words,speaker,split", *lines]))
    log = aurora("prepare", "table", "t.csv", "out").stderr
    assert "'tset'" in log and "t.csv:5" in log and "both train and test: ann" in log
    assert [len(rows(here / "out" / part)) for part in (".", "train", "dev", "test")] == [4, 1, 1, 1]
    assert "heard 1 of" in protocol_for("table", here / "t.csv").caveat


def test_a_table_or_a_kaldi_directory_for_each_part(aurora, here):
    for part, who in (("train", "ann"), ("val", "bob"), ("test", "cat")):
        put(here / f"{part}.csv", f"file,label,speaker_id\nWORDS/no/{who}_0.flac,no,{who}\n")
        for name, value in (("wav.scp", f"words/no/{who}_0.wav"), ("text", "no"), ("utt2spk", who)):
            put(here / f"kaldi/{part}/{name}", f"{who}0 {value}\n")
    for kind, source in (("table", here), ("kaldi", here / "kaldi")):
        aurora("prepare", kind, source, f"{kind}-out", "--set", "noise=noises")
        assert [speakers(f"{kind}-out/{part}") for part in ("train", "dev", "test")] == [
            {"ann"},
            {"bob"},
            {"cat"},
        ]
        mode = protocol_for(kind, source, {"noise": "noises"}).modes["multi"]
        assert {cell.noise for cell in mode.dev} - {cell.noise for cell in mode.test} == {"tap"}


def test_links_and_strange_files_in_word_folders(aurora, here):
    (here / "words/yes").rename(here / "elsewhere")
    (here / "words/yes").symlink_to(here / "elsewhere")
    (here / "words/maybe").symlink_to(here / "gone")
    (here / "words/no/again").symlink_to(here / "words")
    put(here / "words/no/ann_9.m4a", b"?")
    log = aurora("prepare", "table", "words", "out").stderr
    assert len(rows(here / "out")) == 40
    assert all(text in log for text in ("maybe (a broken link)", "again (a folder", "ann_9.m4a"))


@pytest.mark.parametrize(
    ("delimiter", "cells", "words"),
    [
        ("\t", ['"one', "two", 'one"'], None),
        (",", ['"one', "two", 'one"'], None),
        ("\t", ['"one" she said', '"two'], None),
        ("\t", ['"say ""one"""', '"one\ntwo"'], ['say "one"', "one\ntwo"]),
    ],
)
def test_quotation_marks_swallow_no_row(tmp_path, delimiter, cells, words):
    lines = [("path", "words", "speaker"), *(("a.wav", cell, "s") for cell in cells)]
    path = put(tmp_path / "t.txt", "\n".join(map(delimiter.join, lines)))
    assert [row["words"] for row in read_table(path, ["path", "words"])] == (words or cells)


def test_strings_use_each_recording_once(aurora, here):
    table("t.csv", "path,words,speaker", "{path},{word},{who}")
    for jobs in (1, 2):
        aurora("prepare", "table", "t.csv", f"out{jobs}", "--set", "strings=true", "-j", jobs)
    assert contents(here / "out1") == contents(here / "out2")
    used = []
    for row in rows(here / "out1"):
        names = row["recordings"].split()
        assert [name.split("_")[:2] for name in names] == [
            [word, row["speaker"]] for word in row["words"].split()
        ]
        used += names
    assert len(used) == len(set(used)) == 40
    assert Counter(string_lengths(230, np.random.default_rng(0))) == {
        1: 20,
        2: 10,
        3: 10,
        4: 10,
        5: 10,
        7: 10,
    }


def test_trimming_keeps_a_faint_fricative_and_pauses_match_the_background():
    random = np.random.default_rng(0)
    samples = np.convolve(random.normal(0, 2e-4, 8000), np.ones(4), "same")  # a background with little treble
    samples[2000:2800] += np.diff(random.normal(0, 1.5e-3, 801))  # 33 dB below the vowel
    samples[4000:6000] += 0.14 * np.sin(0.3 * np.arange(2000))  # after a closure of 150 ms
    word = find_word(samples.astype(np.float32), 8000)
    assert 1600 < word.start <= 2000 and 6000 <= word.end < 6400
    made_up = word.with_pauses(8000, 0, random, 40)[:5000]
    for shape in (np.asarray, np.diff):
        assert shape(made_up).std() == pytest.approx(shape(samples[:1600]).std(), rel=0.15)
    string = join([word] * 3, 8000, random)
    assert string[: len(string) // 200 * 200].reshape(-1, 200).std(axis=1).min() > 2e-4


def test_a_wideband_task_with_listed_sets_and_rooms(aurora, here):
    response = np.zeros(400)
    response[[50, 250]] = 0.8, 0.4
    for name in ("rooms/hall.wav", "rooms/dev/den.wav"):
        soundfile.write(put(here / name, b""), response, 16000, "FLOAT")
    options = {"rate": 16000, "noise": "noises", "sets": {"A": ["fan"], "C": ["road"]}, "snrs": [7.5]}
    options |= {"channels": {"C": "rooms"}}
    mode = protocol_for("table", here / "words", options).modes["clean"]
    assert [(cell.set, cell.snr, Path(cell.data.mixing["channel"]).name) for cell in mode.test] == [
        *(("A", "7.5", "none"), ("C", "7.5", "rooms"), ("A", "clean", "none"), ("C", "clean", "rooms"))
    ]
    assert mode.dev[-1].data.mixing["channel"] == str(here / "rooms/dev")
    aurora("prepare", "table", "words", "out", *(f"--set={key}={value}" for key, value in options.items()))
    aurora("add-noise", "out/test", "echo", "--channel", "rooms")
    dry, wet = rows(here / "out/test")[0], rows(here / "echo")[0]
    (before, _), (after, rate) = (
        soundfile.read(f"out/test/{dry['audio']}"),
        soundfile.read(f"echo/{wet['audio']}"),
    )
    expected = before + 0.5 * np.pad(before, (200, 0))[:-200]
    np.testing.assert_allclose(after, expected * np.linalg.norm(before) / np.linalg.norm(expected), atol=1e-4)
    assert (rate, wet["room"], soundfile.info("out/noises/fan.wav").samplerate) == (16000, "hall", 16000)


def test_the_arabic_lists_share_no_speaker(corpora):
    from aurora_cli.corpora.open_digits_arabic import OpenDigitsArabic

    corpus = OpenDigitsArabic(kind="open-digits-arabic", source=corpora)
    parts = corpus.parts()
    heard = [{entry.utterance.speaker for entry in entries} for entries in parts.values()]
    assert [len(each) for each in heard] == [18, 6, 6] and len(set.union(*heard)) == 30
    assert {entry.utterance.words for entry in parts["test"] if "zero" in entry.utterance.id} == {("صفر",)}
    assert corpus.protocol().modes == protocol_for("open-digits", corpora).modes
