"""What earlier releases stored must open whole. Never regenerate these files: add a folder for a new format.

format-1 is a chain of stage folders made from six synthetic utterances of two buzzing tones.
run-0.1.0 is a run on the same audio, without its prepared corpus and with its paths made relative.
"""

import dataclasses
import importlib
import json
import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pytest

import aurora_cli
from aurora_cli.models.stored import Stored
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.training.statistics import Statistics

HERE = Path(__file__).parent
OLD = HERE / "format-1"


@pytest.mark.parametrize(
    ("name", "stage"),
    {
        "data": "add-noise",
        "features": "extract",
        "model": "train",
        "adapted": "adapt",
        "hyp": "decode",
        "score": "score",
    }.items(),
)
def test_each_folder_is_described(aurora, name, stage):
    assert stage in aurora("info", OLD / name).stdout


def test_stored_audio_gives_the_stored_features(aurora, tmp_path):
    aurora("extract", OLD / "data", tmp_path / "features")
    for (_, old), (_, new) in zip(
        open_features(OLD / "features"), open_features(tmp_path / "features"), strict=True
    ):
        np.testing.assert_allclose(new, old, atol=1e-3)


def test_the_stored_model_decodes_as_it_did(aurora, tmp_path):
    def scores(folder):
        return [json.loads(line)["score"] for line in (folder / "details.jsonl").read_text().splitlines()]

    aurora("decode", OLD / "adapted", OLD / "features", tmp_path / "hyp")
    assert (tmp_path / "hyp/hyp.ctm").read_text() == (OLD / "hyp/hyp.ctm").read_text()
    assert scores(tmp_path / "hyp") == pytest.approx(scores(OLD / "hyp"), abs=0.1)
    assert aurora("transcribe", OLD / "model", OLD / "data/audio/u0.wav").stdout.split()[-2:] == [
        "low",
        "high",
    ]
    assert json.loads(aurora("score", OLD / "data", OLD / "hyp", "--json").stdout)["H"] == 12


@pytest.fixture
def old_run(tmp_path, monkeypatch):
    for name in ("run-0.1.0", "format-1/data"):
        shutil.copytree(HERE / name, tmp_path / name)
    monkeypatch.chdir(tmp_path / "run-0.1.0")
    return Path("out")


def test_the_first_releases_run_opens_reports_and_decodes(aurora, old_run):
    assert "plain (clean)" in aurora("info", old_run).stdout
    assert "All steps are done" in aurora("status", old_run).stdout
    assert "100.0" in aurora("report", old_run).stdout
    steps = old_run / "steps"
    aurora("decode", steps / "train-7a7fabb00b50fe7d00a1", steps / "extract-31c312d66ebe8cae18b6", "hyp")
    assert Path("hyp/hyp.txt").read_text() == (steps / "decode-e85a8dbb4bda1fef2588/hyp.txt").read_text()


def current_kinds():
    """Statistics are left out: they live only in checkpoints, which no other release reads.

    So are private classes, which live only in memory.
    """
    for module in pkgutil.walk_packages(aurora_cli.__path__, "aurora_cli."):
        if module.name.split(".")[1] in ("models", "search", "training", "adaptation"):
            importlib.import_module(module.name)
    return {
        kind: {
            field.name: field.default is field.default_factory is dataclasses.MISSING
            for field in dataclasses.fields(cls)
        }
        for kind, cls in Stored.kinds.items()
        if dataclasses.is_dataclass(cls)
        and not issubclass(cls, Statistics)
        and not cls.__name__.startswith("_")
        and cls.__module__.startswith("aurora_cli.")
    }


def test_every_stored_class_keeps_its_name_and_fields():
    released, current = json.loads((HERE / "kinds.json").read_text()), current_kinds()
    assert current.keys() == released.keys(), "list a new class in kinds.json; never remove one"
    for kind, names in released.items():
        required = {name for name, is_required in current[kind].items() if is_required}
        assert required <= set(names) <= current[kind].keys(), kind


def test_a_newer_format_is_refused(aurora, tmp_path):
    (tmp_path / "model.json").write_text('{"format": 99}')
    assert "format 99" in aurora("decode", tmp_path, OLD / "features", tmp_path / "hyp", fails=True).output
