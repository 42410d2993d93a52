"""Ordinary copies of published corpora: other suffixes, other letter case, a source that is too deep."""

import pytest
from audio_samples import put, rows, voiced

AN4 = {
    **{f"ETC/AN4_{part}.FILEIDS": f"clstk/fash/{name}" for part, name in (("TRAIN", "a1"), ("TEST", "a2"))},
    **{f"ETC/AN4_{part}.TRANSCRIPTION": "YES (a1)\nYES (a2)" for part in ("TRAIN", "TEST")},
    "ETC/AN4.DIC": "YES Y EH S",
    "ETC/AN4.LM": "",
}
COMMANDS = {"TESTING_LIST.TXT": "go/b_nohash_0.wav", "validation_list.txt": "go/c_nohash_0.wav"}
LISTS = {f"wm_{part}.csv": "path,words,speaker\nses/a.ch0,eins,s" for part in ("train", "test")}
COPIES = {
    "aurora2": (
        "TRAIN",
        "testa/clean1",
        ["TRAIN/MULTI/CLEAN1/FAC_1A.08.wav", "TESTA/CLEAN1/fak_2b.pcm.WAV"],
        {},
    ),
    "aurora3": ("SES", "aurora3/wm/test", ["SES/A.CH0.wav"], LISTS),
    "an4": ("WAV", "test", ["WAV/CLSTK/FASH/A1.sph.wav", "WAV/CLSTK/FASH/A2.FLAC"], AN4),
    "tidigits": (
        "ADULTS/TRAIN",
        "test",
        ["ADULTS/TRAIN/MAN/AE/1A.WAV.flac", "ADULTS/TEST/MAN/AH/2A.aiff"],
        {},
    ),
    "fsdd": (".", "test", ["recordings/1_THEO_0.FLAC"], {}),
    "audiomnist": ("data/05", "test", ["data/05/1_05_0.wav.flac"], {}),
    "speech-commands": ("go", "test", [f"go/{who}_nohash_0.FLAC" for who in "abc"], COMMANDS),
    "numbers": ("SPEECH/1", "test", ["SPEECH/1/NU-104.ZIP.wav.flac"], {"TRANS/1/nu-104.zip.TXT": "one"}),
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_converted_copy_named_from_inside(aurora, tmp_path, kind):
    inside, part, recordings, texts = COPIES[kind]
    for name, content in (dict.fromkeys(recordings, voiced(0.1)) | texts).items():
        put(tmp_path / kind / name, content)
    aurora("prepare", kind, tmp_path / kind / inside, tmp_path / "out")
    assert len(rows(tmp_path / "out" / part)) == 1
