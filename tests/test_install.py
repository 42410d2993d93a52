"""The package as users get it: installed into a new environment, and run outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The wheel is built from the sdist."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, folder / "clone"], check=True)
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, folder / "clone"], check=True)
    if sys.platform == "linux":
        tools = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        repair = [
            sys.executable,
            "-m",
            "auditwheel",
            "repair",
            "--strip",
            "--wheel-dir",
            folder / "manylinux",
        ]
        subprocess.run([*repair, *folder.glob("*.whl")], check=True, env=tools)
    return folder


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_the_installed_package_runs_a_recipe(source, built, tmp_path):
    urls = {
        "wheel": next(
            built.glob("manylinux/*manylinux*.whl" if sys.platform == "linux" else "*.whl")
        ).as_uri(),
        "sdist": next(built.glob("*.tar.gz")).as_uri(),
        "git": f"git+{(built / 'clone').as_uri()}",
    }
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("AURORA", "PYTHONPATH"))
    }

    if source == "wheel":  # with no compiler to be found
        environment |= {"PATH": str(tmp_path / "venv/bin"), "CC": "false"}

    def run(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    run("pip", "install", "--quiet", "--no-compile", urls[source], "espeakng-loader")
    assert "synthetic" in run("aurora", "run", "demo", "--only", "mvn", "--training", "multi").lower()
    rows = [line.split(",") for line in (tmp_path / "exp/demo/results.csv").read_text().splitlines()]
    assert min(float(row[-1]) for row in rows if row[4] == "clean") > 70
    assert (tmp_path / "exp/demo/report/report.html").is_file()
    assert "table-2" in run("aurora", "report", "--list", "soft-margin")
    lists = run(
        "python",
        "-c",
        "import aurora_cli, pathlib; print(*pathlib.Path(aurora_cli.__file__).parent.rglob('data/**/*'))",
    )
    assert all(name in lists for name in ("numbers.lexicon", "train.tsv", str(tmp_path)))
