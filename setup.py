"""Builds each csrc/NAME.pyx as aurora_cli.kernels.NAME, and ships recipes/ and configs/ in the package."""

import gc
import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("AURORA_BOUNDS_CHECK") == "1"
SOURCES = Path("csrc")
SHARED = "aurora_cli.kernels._cython"  # Cython's support code, compiled once for all the kernels
# No -march flag: wider instruction sets are chosen at run time (csrc/simd.h).
FAST = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd", "-Wno-psabi"]


def headers_of(source: Path) -> set[Path]:
    """The headers of ours that `source` names, directly or through other headers."""
    found: set[Path] = set()
    waiting = [source]
    while waiting:
        for name in re.findall(r'"(\w+\.h)"', waiting.pop().read_text(encoding="utf-8")):
            header = SOURCES / name
            if header.exists() and header not in found:
                found.add(header)
                waiting.append(header)
    return found


def kernel(source: Path) -> Extension:
    return Extension(
        f"aurora_cli.kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(SOURCES)],
        depends=sorted(map(str, headers_of(source))),
        extra_compile_args=["-g0", *FAST],
    )


def extensions() -> list[Extension]:
    gc.disable()  # Cython builds large trees, and little garbage
    sources = sorted(SOURCES.glob(os.environ.get("AURORA_KERNEL", "*") + ".pyx"))
    shared = Extension(SHARED, ["aurora_cli/kernels/_cython.c"], extra_compile_args=["-g0", "-O1"])
    return cythonize(
        [*map(kernel, sources), shared],
        build_dir="build/c-checked" if CHECKED else "build/c",
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "emit_code_comments": False,
        },
    )


setup(
    packages=[*find_packages(include=["aurora_cli*"]), "aurora_cli.recipes", "aurora_cli.configs"],
    package_dir={"aurora_cli.recipes": "recipes", "aurora_cli.configs": "configs"},
    package_data={"": ["py.typed", "*.pyi", "*.yaml", "*/*.yaml", "data/**/*", "templates/*"]},
    options={"build_ext": {"parallel": os.cpu_count()}},
    include_package_data=False,
    ext_modules=extensions(),
)
