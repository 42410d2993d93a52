from pathlib import Path
from types import SimpleNamespace

import pytest
import runner_tools


def _enter(folder, patch):
    patch.chdir(folder)
    patch.delenv("AURORA_DATA", raising=False)
    patch.setenv("PYTHONPATH", str(Path(runner_tools.__file__).parent))
    # STOI and PESQ take longer to import than these experiments take to run.
    patch.setattr("aurora_cli.runner.enhancement.installed_measures", lambda: ["si-sdr"])
    Path("tones.yaml").write_text(runner_tools.RECIPE)
    Path("small.yaml").write_text(runner_tools.SMALL)


def _skip_reports(patch):
    patch.setattr("aurora_cli.report.run.write_reports", lambda out, only=(), **options: "")


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A working directory with the recipes tones.yaml and small.yaml."""
    _enter(tmp_path, monkeypatch)
    return tmp_path


@pytest.fixture
def lab(workplace, monkeypatch):
    """The same without reports, which take longer than the tiny experiments."""
    _skip_reports(monkeypatch)
    return workplace


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, aurora):
    """Output folders of both recipes, each run with one job."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as patch:
        _enter(folder, patch)
        _skip_reports(patch)
        for name in ("tones", "small"):
            aurora("run", f"{name}.yaml", "--out", name, "--jobs", 1)
    return SimpleNamespace(tones=folder / "tones", small=folder / "small")


@pytest.fixture
def background(lab):
    started = []

    def start(*arguments):
        started.append(runner_tools.Background(*arguments))
        return started[-1]

    yield start
    for each in started:
        each.stop()
