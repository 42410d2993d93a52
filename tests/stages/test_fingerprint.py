import hashlib
import importlib
import os
import shutil
from pathlib import Path

import pytest

from aurora_cli.formats.manifest import write_manifest
from aurora_cli.options import Options
from aurora_cli.parallel import Shard
from aurora_cli.stages import file_hashes, fingerprint
from aurora_cli.stages.fingerprint import config_fingerprint, folder_fingerprint, step_fingerprint
from aurora_cli.stages.folder import building
from aurora_cli.utterance import Utterance


class Config(Options):
    weight: float = 64
    source: Path | None = None
    function: str = ""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    Path("corpus").mkdir()
    Path("corpus/a.wav").write_text("first")


def edit_slyly(path, text):
    """Keeps the size and the modification time."""
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_text(text)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_the_chain_is_pinned(monkeypatch):
    """A change here throws away every user's finished steps."""
    monkeypatch.setattr(fingerprint, "stage_code", lambda stage: "the stage's")
    monkeypatch.setattr(fingerprint, "config_code", lambda config: "the config's")
    monkeypatch.setattr(fingerprint, "source_files", lambda config: [])
    config = Config(source=Path("corpus/a.wav"))
    first = step_fingerprint("add-noise", config, {"data": folder_fingerprint(Path("corpus"))})
    second = step_fingerprint("add-noise", config, {"data": first})
    assert (first, second) == ("25ba2f17c5eb10360e34", "1b9f93627d1fa42ffa77")
    monkeypatch.setattr(fingerprint, "stage_code", lambda stage: "edited")
    assert step_fingerprint("add-noise", config, {"data": first}) != second


def test_a_default_equals_the_same_value_spelt_out():
    assert config_fingerprint(Config()) == config_fingerprint(Config(weight=64.0))
    assert config_fingerprint(Config()) != config_fingerprint(Config(weight=64.5))


def test_a_folder_counts_by_its_files_and_their_names_not_by_its_place():
    shutil.copytree("corpus", "copy")
    seen = [config_fingerprint(Config(source=Path("corpus")))]
    Path("copy/.DS_Store").touch()
    Path("copy/loop").symlink_to(".")
    assert config_fingerprint(Config(source=Path("copy").absolute())) == seen[0]
    for change in (
        lambda: edit_slyly(Path("copy/a.wav"), "other"),
        lambda: Path("copy/a.wav").rename("copy/b.wav"),
        Path("copy/c.wav").touch,
    ):
        change()
        seen.append(config_fingerprint(Config(source=Path("copy"))))
    assert len(set(seen)) == 4


def test_untouched_files_are_read_once(monkeypatch):
    for index in range(60):
        Path(f"corpus/{index}.wav").write_text("first")
    monkeypatch.setattr(file_hashes, "SETTLED_SECONDS", -1.0)
    read, original = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda file, name: read.append(file) or original(file, name))
    first = folder_fingerprint(Path("corpus"))
    assert (folder_fingerprint(Path("corpus")), len(read)) == (first, 61)
    edit_slyly(Path("corpus/7.wav"), "other")
    second = folder_fingerprint(Path("corpus"))
    assert (second != first, len(read)) == (True, 62)
    next(Path("cache").rglob("*.json")).write_text("{")
    assert folder_fingerprint(Path("corpus")) == second


def test_a_data_folder_notices_an_edit_of_audio_outside_it():
    utterances = [Utterance("a", "anna", ("one",), Path("corpus/a.wav").absolute())]
    Path("by-hand").mkdir()
    with building(Path("data"), "prepare", Config(), {}) as build:
        (build.path / "test").mkdir()
        for folder in (build.path, build.path / "test", Path("by-hand")):
            write_manifest(folder, utterances)
    folders = [Path("data"), Path("data/test"), Path("by-hand")]
    before = set(map(folder_fingerprint, folders))
    assert build.fingerprint in before
    edit_slyly(Path("corpus/a.wav"), "other")
    assert not before & set(map(folder_fingerprint, folders))


def test_a_shard_does_not_pass_for_the_whole():
    for name, shard in (("whole", None), ("half", Shard(1, 2))):
        with building(Path(name), "extract", Config(), {}, shard):
            pass
    assert folder_fingerprint(Path("whole")) != folder_fingerprint(Path("half"))


def test_own_code_counts_by_its_source_with_what_it_imports(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    Path("my_package").mkdir()
    sources = {
        "my_plugin.py": "import my_package, aurora_cli.options as o\nclass Mine(o.Options): ...\n",
        "my_package/__init__.py": "",
        "my_package/inner.py": "",
        "unrelated.py": "",
    }
    for name, text in sources.items():
        Path(name).write_text(text)
    for config in (Config(function="my_plugin:anything"), None):
        config = config or importlib.import_module("my_plugin").Mine()
        for name in sources:
            before = config_fingerprint(config)
            Path(name).write_text(Path(name).read_text() + "\n")
            assert (config_fingerprint(config) == before) == (name == "unrelated.py")
