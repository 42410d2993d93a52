"""`aurora list settings`, and the reference that has the same source."""

from pathlib import Path

import pytest

from aurora_cli.config import load_config
from aurora_cli.report.manual.pages import rewritten
from aurora_cli.report.manual.runs import Runs
from aurora_cli.runner.catalogue import FOREIGN
from aurora_cli.runner.settings_reference import REQUIRED, subjects, subjects_named
from aurora_cli.stages import adapt

PAGE = Path(__file__).parents[2] / "docs/settings.md"


def test_every_setting_has_a_description():
    own = [subject for subject in subjects() if subject.about != FOREIGN]
    settings = [(subject.name, setting) for subject in own for setting in subject.settings()]
    assert len(settings) > 500
    assert [f"{name}: {setting.key}" for name, setting in settings if not setting.description] == []


def test_the_reference_is_current():
    is_current = rewritten(PAGE, Runs(Path())) == {PAGE: PAGE.read_bytes()}
    assert is_current, "run `make docs`, or `python -m aurora_cli.report.manual docs/settings.md`"


def test_a_setting_is_printed_with_its_default_and_meaning(aurora, tmp_path, monkeypatch):
    (tmp_path / "own_settings.py").write_text("""
from typing import Literal
from pydantic import Field
from aurora_cli.options import Options

class Inner(Options):
    size: int = Field(1, description="in frames")

class Mine(Options):
    '''My method.'''
    shape: Literal["flat", "round"] = Field(description="The window.")
    first: Inner = Field(Inner(size=5), description="The first pass.")
    later: tuple[Inner, ...] = Field((), description="The others.")
""")
    monkeypatch.syspath_prepend(tmp_path)
    assert " ".join(aurora("list", "settings", "own_settings:Mine").stdout.split()) == (
        "own_settings:Mine (class): My method. shape: (required) The window. Choices: flat, round. "
        "first: The first pass. first.size: 5 In frames. later: [] The others. later.N.size: 1 In frames."
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mel", "bands: 23"),
        ("demo", "train_strings"),
        ("add-noise", "channel: g712"),
        ("simple", "baum-welch"),
    ],
)
def test_steps_corpora_stages_and_configs_are_found(aurora, name, expected):
    assert expected in aurora("list", "settings", name).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["settings", "fmlr"], "did you mean 'fmllr'"),
        (["settings", "train"], "those of its method: baum-welch"),
        (["settings"], "name a stage"),
        (["setings"], "did you mean 'settings'"),
    ],
)
def test_an_unknown_name_is_refused(aurora, arguments, cause):
    assert cause in aurora("list", *arguments, fails=True).stderr


def test_what_is_printed_can_be_given_to_set():
    (subject,) = subjects_named("fmllr")
    given = [
        f"{each.key}={each.default}" for each in subject.settings() if each.default not in ("", REQUIRED)
    ]
    assert "first_pass.beam=null" in given
    assert adapt.resolve(load_config("adapt", "fmllr", given)) == adapt.resolve({"method": "fmllr"})
