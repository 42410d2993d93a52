"""Marks the glue in Cython's C, so that the compiler spends its time on the loops. setup.py runs this file.

Most of what Cython writes parses arguments, counts references and reports errors, and optimising it fully
more than doubles the build. Whatever these patterns do not match is simply optimised fully.
"""

import re

# Before version 12, GCC forgets the command line's other flags in a function that has this attribute.
PREAMBLE = """\
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#define GLUE __attribute__((optimize("O0")))
#define GLUE_HELPER __attribute__((unused, noinline, optimize("O1")))
#define GLUE_INLINE GLUE_HELPER
#else
#define GLUE
#define GLUE_HELPER
#define GLUE_INLINE CYTHON_INLINE
#endif
"""
# Cython's helpers for Python objects have capitals in their names; those for arithmetic do not.
HELPER = re.compile(r"\bstatic (CYTHON_INLINE\s+)?(?=[\w\s*]*\b__Pyx_+[A-Z]\w*\()")
# pf: the body of a `def`; pw: its argument parser; tp: a class's slot; pymod: the module's top level.
FUNCTION = re.compile(
    r"^static [\w *]*\b__pyx_(pf|pw|tp|pymod)_\w+\([^;{}]*\{.*?^\}$", re.DOTALL | re.MULTILINE
)
LOOP = re.compile(r"\b(for|while) \((?!0\))")
FORCED_INLINE = re.compile(r"(?:AURORA_INLINE|always_inline\W+)[\w *]*?(\w+)\(")


def with_glue_marked(generated: str, headers: str) -> str:
    """A `def` is no glue if it loops, or if it takes in the body of a function from `headers`."""
    inlined = set(FORCED_INLINE.findall(headers + generated))

    def marked(function: re.Match[str]) -> str:
        text = function[0]
        if function[1] == "pf" and (LOOP.search(text) or inlined.intersection(re.findall(r"(\w+)\(", text))):
            return text
        return f"GLUE {text}"

    generated = HELPER.sub(
        lambda helper: "static GLUE_INLINE " if helper[1] else "static GLUE_HELPER ", generated
    )
    return PREAMBLE + FUNCTION.sub(marked, generated)
