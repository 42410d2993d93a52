"""A function's fingerprint follows what it would compute, and nothing else."""

import subprocess
import sys

import pytest

from aurora_cli.library.live_fingerprint import Opaque, live_fingerprint

CELL = """
import dataclasses, functools, logging, threading
import numpy as np
import aurora_cli

GAIN, UNUSED = 0.5, 1
WINDOW = np.hanning(8)
NAMES = {"a", "b", "c"}
LOCK, LOG = threading.Lock(), logging.getLogger("mine")
RANDOM = np.random.default_rng(3)

@dataclasses.dataclass
class Filter:
    order: int = 2

    @property
    def taps(self):
        return self.order + 10

    def __call__(self, x):
        return x * self.taps

FILTER = Filter(order=4)

@functools.cache
def cached(x):
    return x + 20

def helper(x, depth=3):
    return helper(x, depth - 1) if depth else [GAIN * each for each in x]

def scaled(factor):
    return lambda x: factor * x

inner = functools.partial(scaled(7), 8)
vectorised = np.vectorize(lambda x: x + 30)

def denoise(samples, rate, *, floor=0.01):
    with LOCK:
        LOG.info("%s", NAMES)
    aurora_cli.compute_features(samples, rate)
    return np.tanh(helper(samples)) * WINDOW * FILTER(1) * cached(1) * inner() * vectorised(RANDOM.random())
"""


def fingerprint(source, file="cell-1"):
    namespace = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), namespace)
    return live_fingerprint(namespace["denoise"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.tanh", "np.sinh"),
        ("floor=0.01", "floor=0.02"),
        ("0.5, 1", "0.6, 1"),
        ("hanning", "hamming"),
        ('"c"}', '"d"}'),
        ("default_rng(3)", "default_rng(4)"),
        ("order=4", "order=5"),
        ("+ 10", "+ 11"),
        ("+ 20", "+ 21"),
        ("+ 30", "+ 31"),
        ("x * self", "x / self"),
        ("depth=3", "depth=2"),
        ("scaled(7)", "scaled(6)"),
        (", 8)", ", 9)"),
    ],
)
def test_it_changes_with_whatever_the_function_reaches(old, new):
    assert old in CELL
    assert fingerprint(CELL.replace(old, new)) != fingerprint(CELL)


def test_it_ignores_the_rest_and_is_the_same_in_another_process():
    moved = "# A comment\n\n" + CELL.replace("0.5, 1", "0.5, 2").replace("    with LOCK", "\n    with LOCK")
    assert fingerprint(moved, "cell-2") == fingerprint(CELL)
    script = f"{CELL}\nfrom aurora_cli.library.live_fingerprint import *\nprint(live_fingerprint(denoise))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == fingerprint(CELL)


def test_it_follows_a_module_of_ones_own_as_it_is_in_memory(tmp_path, monkeypatch):
    (tmp_path / "own_tools.py").write_text("STRENGTH = 1\ndef clean(x):\n    return STRENGTH * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    sources = [
        "import own_tools\ndef denoise(x):\n    return own_tools.clean(x)",
        "def denoise(x):\n    from own_tools import clean\n    return clean(x)",
    ]
    before = [fingerprint(source) for source in sources]
    sys.modules["own_tools"].STRENGTH = 2
    assert not {fingerprint(source) for source in sources} & {*before}
    del sys.modules["own_tools"]


def test_hidden_state_is_not_passed_over():
    with pytest.raises(Opaque, match="generator"):
        fingerprint("GAINS = (k for k in range(9))\ndef denoise(x):\n    return next(GAINS) * x")
