"""Builds each csrc/NAME.pyx as aurora_cli.kernels.NAME, and ships recipes/ and configs/ in the package."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("AURORA_BOUNDS_CHECK") == "1"
HEADERS = sorted(str(path) for path in Path("csrc").glob("*.h"))


def kernel(source: Path) -> Extension:
    # No -march flag: wider instruction sets are chosen at run time (csrc/simd.h).
    return Extension(
        f"aurora_cli.kernels.{source.stem}",
        [str(source)],
        include_dirs=["csrc"],
        depends=[header for header in HEADERS if Path(header).name.startswith((source.stem, "simd"))],
        extra_compile_args=[
            "-O3",
            "-g0",
            "-fno-math-errno",
            "-fno-trapping-math",
            "-fopenmp-simd",
            "-Wno-psabi",
        ],
    )


setup(
    packages=[*find_packages(include=["aurora_cli*"]), "aurora_cli.recipes", "aurora_cli.configs"],
    package_dir={"aurora_cli.recipes": "recipes", "aurora_cli.configs": "configs"},
    package_data={"": ["py.typed", "*.pyi", "*.yaml", "*/*.yaml", "data/**/*", "templates/*"]},
    options={"build_ext": {"parallel": os.cpu_count()}},
    include_package_data=False,
    ext_modules=cythonize(
        [
            kernel(source)
            for source in sorted(Path("csrc").glob(os.environ.get("AURORA_KERNEL", "*") + ".pyx"))
        ],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
