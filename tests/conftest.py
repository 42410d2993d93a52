import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from aurora_cli.cli.main import main

os.environ["AURORA_OFFLINE"] = "1"  # no test may download a corpus
os.environ.pop("AURORA_KEEP_OLD", None)


def missing(what):
    """Tests skip in a bare clone; where AURORA_NO_SKIP is set, as in CI, they fail instead."""
    if os.environ.get("AURORA_NO_SKIP"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


@pytest.fixture(scope="session")
def corpora():
    """The Open Digits sources, from AURORA_DATA."""
    path = Path(os.environ.get("AURORA_DATA", "/nonexistent")).absolute()
    return path if (path / "fsdd").is_dir() else missing("AURORA_DATA")


@pytest.fixture(scope="session")
def reference():
    """Outputs of the original Aurora tools, from AURORA_REFERENCE."""
    path = Path(os.environ.get("AURORA_REFERENCE", "/nonexistent")).absolute()
    return path if path.is_dir() else missing("AURORA_REFERENCE")


@pytest.fixture(scope="session")
def program():
    """Finds an outside program that CI installs."""
    return lambda name: shutil.which(name) or missing(name)


@pytest.fixture(scope="session")
def aurora():
    """Runs a command in this process. With `fails=True` it must end in a message, not a traceback."""

    def run(*arguments, fails=False):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result

    return run
