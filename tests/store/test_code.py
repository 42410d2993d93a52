"""Which edits change the fingerprint of the code that a step reaches."""

import ast
import importlib
import shutil
import sys
from pathlib import Path

import pytest

import aurora_cli
from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError
from aurora_cli.options import Options
from aurora_cli.stages.names import stage_module
from aurora_cli.stages.own_code import package_names
from aurora_cli.store.code import Code, package_code
from aurora_cli.store.definitions import definitions
from aurora_cli.store.kernel_sources import MARK, sources_digest

SAMPLE = {
    "__init__.py": '__version__ = "1"\n',
    "stage.py": '''\
"""A stage."""
import numpy as np
from pydantic import Field
from aurora_cli import __version__, tools
from aurora_cli.errors import AuroraError
from .passing_on import scale

class Method:
    """Does things."""
    size: int = 3
    floor: float = Field(0.1, ge=0)

    def apply(self, x: int):
        from aurora_cli.late import later
        from aurora_cli.kernel import fast
        if not x:
            raise AuroraError(f"{__version__}: {x:>{self.size}}")
        return np.sum(scale(tools.used(later(fast(x)))))  # a remark
''',
    "tools.py": """\
from pathlib import Path
WORDS = Path(__file__).parent / "data" / "words.txt"
TABLE = {}
TABLE["a"] = 1
def used(x): return _inner(x) + len(WORDS.read_text())
def _inner(x): return x + 1
def unused(x): return x + 2
""",
    "passing_on.py": "from aurora_cli.late import twice as scale\n",
    "late.py": "def later(x): return x - 1\ndef twice(x): return 2 * x\n",
    "errors.py": "class AuroraError(Exception): pass\n",
    "kernel.so": f"machine code {MARK}{'a' * 20}",
    "data/words.txt": "one",
    "data/other.txt": "two",
}
METHOD = frozenset(["aurora_cli.stage.Method"])


@pytest.fixture
def sample(tmp_path):
    (tmp_path / "sample/data").mkdir(parents=True)
    for name, text in SAMPLE.items():
        (tmp_path / "sample" / name).write_text(text)
    return tmp_path / "sample"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("file", "old", "new", "counts"),
    [
        ("stage.py", "= 3", "= 4", True),
        ("stage.py", "ge=0", "ge=-1", True),
        ("stage.py", "size: int", "size: float", True),
        ("stage.py", "import numpy", "import cupy", True),
        ("tools.py", "x + 1", "x + 1.0", True),
        ("tools.py", '["a"] = 1', '["a"] = 2', True),
        ("late.py", "x - 1", "x - 2", True),
        ("late.py", "2 * x", "3 * x", True),
        ("passing_on.py", "twice", "later", True),
        ("data/words.txt", "one", "uno", True),
        ("kernel.so", "aaaa", "bbbb", True),
        ("kernel.so", "machine code", "another compiler's", False),
        ("data/other.txt", "two", "dos", False),
        ("tools.py", "x + 2", "x + 3", False),
        ("errors.py", "Exception", "ValueError", False),
        ("__init__.py", "1", "2", False),
        ("stage.py", "a remark", "another", False),
        ("stage.py", "Does things.", "Does more.", False),
        ("stage.py", '"""A stage."""', "import os", False),
        ("stage.py", "np.sum(", "np.sum(\n", False),
        ("stage.py", "x: int)", "x: float) -> float", False),
        ("stage.py", "= 3", '= Field(3, description="in frames")', False),
        ("stage.py", "0.1, ge=0", 'default=0.1, ge=0, description="a share"', False),
    ],
)
def test_what_counts(sample, tmp_path, file, old, new, counts):
    before = Code(sample, tmp_path / "cache").fingerprint(METHOD)
    edit(sample / file, old, new)
    assert (Code(sample, tmp_path / "cache").fingerprint(METHOD) != before) == counts


def test_digests_are_pinned_for_every_python():
    assert (
        definitions(SAMPLE["stage.py"].encode(), "aurora_cli.stage", "aurora_cli")["Method"].digest
        == "939ce9ff0a1f732f4992"
    )


def test_a_damaged_or_unwritable_cache_changes_nothing(sample, tmp_path):
    expected = Code(sample, tmp_path / "cache").fingerprint(METHOD)
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:20])
    for cache in (tmp_path / "cache", sample / "stage.py"):
        assert Code(sample, cache).fingerprint(METHOD) == expected


def test_a_module_that_is_edited_before_its_late_import_is_noticed(sample, tmp_path, monkeypatch):
    code = Code(sample, tmp_path / "cache")
    code.fingerprint(METHOD)
    edit(sample / "late.py", "x - 1", "x - 2")
    code.check_unchanged()
    monkeypatch.setitem(sys.modules, "aurora_cli.late", sys)
    with pytest.raises(AuroraError, match=r"late\.py: has changed"):
        code.check_unchanged()


def test_editing_one_method_touches_only_its_steps(tmp_path):
    root = shutil.copytree(
        Path(aurora_cli.__file__).parent, tmp_path / "copy", ignore=lambda *_: ["__pycache__"]
    )
    calls = {"es201108": "extract", "mvn": "extract", "simple": "train", "mllr": "adapt", "vts": "adapt"}
    names = {
        config: package_names(stage_module(stage).resolve(load_config(stage, config)))
        | {f"aurora_cli.stages.{stage}"}
        for config, stage in calls.items()
    }

    def fingerprints():
        code = Code(root, package_code().cache_folder)
        return {config: code.fingerprint(roots) for config, roots in names.items()}

    for file, affected in (
        ("adaptation/methods/mllr.py", {"mllr"}),
        ("features/steps/mvn.py", {"mvn"}),
        ("training/methods/baum_welch.py", {"simple"}),
        ("features/steps/remove_offset.py", {"es201108", "mvn"}),
        ("stages/lock.py", set()),
    ):
        before, tree = fingerprints(), ast.parse((root / file).read_text())
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                node.body += ast.parse("edited = True").body
        (root / file).write_text(ast.unparse(tree))
        assert {config for config, now in fingerprints().items() if now != before[config]} == affected, file


def test_own_code_counts_what_it_takes_from_the_package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "borrower.py").write_text(
        "from aurora_cli.features.framing import fft_size\nfrom aurora_cli.options import Options\n"
        "class Mine(Options):\n    def size(self): return fft_size(3)\n"
    )
    config = importlib.import_module("borrower").Mine()
    assert isinstance(config, Options)
    assert ("aurora_cli.features.framing", "fft_size") in package_code().reached(package_names(config))


KERNEL = {
    "a.pyx": '''\
"""A kernel."""
cdef extern from *:
    """
    #define N 4  // lanes
    """
def f(x):  # a remark
    """Adds."""
    for i in x:
        print("#", i)
    return x
''',
    "a.h": '/* Sums. */\n#define M (2)\nint g(int a) { return a - -1 + sizeof("//x"); } // twice\n',
}


@pytest.mark.parametrize(
    ("file", "old", "new", "counts"),
    [
        ("a.pyx", "N 4", "N 8", True),
        ("a.pyx", '"#", i', '"#", x', True),
        ("a.pyx", "    return", "        return", True),
        ("a.pyx", '"""A kernel', '# cython: cdivision=False\n"""A kernel', True),
        ("a.h", "M (2)", "M(2)", True),
        ("a.h", "- -1", "--1", True),
        ("a.h", "//x", "//xy", True),
        ("a.pyx", "lanes", "width", False),
        ("a.pyx", "  # a remark", "\n    # another\n", False),
        ("a.pyx", "Adds.", "Adds\n    more.", False),
        ("a.h", "/* Sums. */", "/* Two\n lines. */\n", False),
        ("a.h", "twice", "once", False),
    ],
)
def test_what_counts_in_a_kernel(tmp_path, file, old, new, counts):
    for name, text in KERNEL.items():
        (tmp_path / name).write_text(text)
    before = sources_digest(tmp_path.iterdir())
    edit(tmp_path / file, old, new)
    assert (sources_digest(tmp_path.iterdir()) != before) == counts
