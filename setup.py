"""Builds each csrc/NAME.pyx as aurora_cli.kernels.NAME, and ships recipes/ and configs/ in the package."""

import gc
import os
import re
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("AURORA_BOUNDS_CHECK") == "1"
SOURCES = Path("csrc")
SHARED = "aurora_cli.kernels._cython"  # Cython's support code, compiled once for all the kernels
# No -march flag: wider instruction sets are chosen at run time (csrc/simd.h).
FAST = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd", "-Wno-psabi"]

with_glue_marked = runpy.run_path("csrc/glue.py")["with_glue_marked"]
write_stamp = runpy.run_path("aurora_cli/store/kernel_sources.py")["write_stamp"]


def included_by(source: Path) -> list[Path]:
    """The files of ours that `source` includes, directly or through others."""
    found: set[Path] = set()
    waiting = [source]
    while waiting:
        for name in re.findall(r'"(\w+\.(?:h|pxi))"', waiting.pop().read_text(encoding="utf-8")):
            path = SOURCES / name
            if path.exists() and path not in found:
                found.add(path)
                waiting.append(path)
    return sorted(found)


def kernel(source: Path) -> Extension:
    included = included_by(source)
    return Extension(
        f"aurora_cli.kernels.{source.stem}",
        [str(source), write_stamp(Path("build/stamps", f"{source.stem}.c"), [source, *included])],
        include_dirs=[str(SOURCES)],
        depends=[str(path) for path in included],
        define_macros=[("CYTHON_USE_DICT_VERSIONS", "0"), ("CYTHON_UNPACK_METHODS", "0")],  # less glue
        extra_compile_args=["-g0", *FAST],
    )


def mark_glue(extension: Extension) -> None:
    """Swaps Cython's C for a marked copy, which is left alone if it is current."""
    generated = Path(extension.sources[0])
    headers = "".join(Path(path).read_text(encoding="utf-8") for path in extension.depends)
    text, marked = (
        with_glue_marked(generated.read_text(encoding="utf-8"), headers),
        generated.with_suffix(".marked.c"),
    )
    if not marked.exists() or marked.read_text(encoding="utf-8") != text:
        marked.write_text(text, encoding="utf-8")
    extension.sources[0] = str(marked)


def extensions() -> list[Extension]:
    gc.disable()  # Cython builds large trees, and little garbage
    sources = sorted(SOURCES.glob(os.environ.get("AURORA_KERNEL", "*") + ".pyx"))
    shared = Extension(SHARED, ["aurora_cli/kernels/_cython.c"], extra_compile_args=["-g0", "-O1"])
    modules = cythonize(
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
    for module in modules:
        if module.name != SHARED:
            mark_glue(module)
    return modules


setup(
    packages=[*find_packages(include=["aurora_cli*"]), "aurora_cli.recipes", "aurora_cli.configs"],
    package_dir={"aurora_cli.recipes": "recipes", "aurora_cli.configs": "configs"},
    package_data={"": ["py.typed", "*.pyi", "*.yaml", "*/*.yaml", "data/**/*", "templates/*"]},
    options={"build_ext": {"parallel": os.cpu_count()}},
    include_package_data=False,
    ext_modules=extensions(),
)
