"""The `aurora` command. Subcommands are imported when used, so that it starts quickly."""

import gc
import importlib
import logging
import os
import sys
from typing import Any

import click

from aurora_cli import __version__
from aurora_cli.errors import AuroraError, suggestion

SECTIONS = {
    "Stages": ("prepare", "add-noise", "extract", "train", "adapt", "decode", "score"),
    "Experiments": ("run", "status", "clean", "report", "compare", "leaderboard"),
    "Tools": (
        "transcribe",
        "enhance",
        "measure",
        "subset",
        "combine",
        "tally",
        "merge",
        "import",
        "export",
        "info",
        "list",
    ),
}
COMMANDS = tuple(name for names in SECTIONS.values() for name in names)
INTERNAL_ERROR = 70  # EX_SOFTWARE
YOUNG_OBJECTS = 100_000  # between collections; at Python's 700 they take a tenth of the start
MODULES = {"import": "import_", "list": "list_"}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = MODULES.get(cmd_name, cmd_name.replace("-", "_"))
        return importlib.import_module(f"aurora_cli.cli.{module}").command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"no command '{args[0]}'; {suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, names in SECTIONS.items():
            commands = [(name, command) for name in names if (command := self.get_command(ctx, name))]
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), each.get_short_help_str(100)) for name, each in commands]
                )

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """The program's entry. Tests call `main` instead, so they do see unexpected exceptions."""
        gc.set_threshold(YOUNG_OBJECTS)
        try:
            return super().__call__(*arguments, **options)
        except Exception as error:
            if os.environ.get("AURORA_TRACEBACK"):
                raise
            click.echo(f"Error: unexpected {type(error).__name__}: {error}", err=True)
            click.echo("Run it again with AURORA_TRACEBACK=1 to see where this happened.", err=True)
            sys.exit(INTERNAL_ERROR)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (AuroraError, OSError, MemoryError) as error:
            if os.environ.get("AURORA_TRACEBACK"):
                raise
            raise click.ClickException(_message(error)) from None


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return f"out of memory. {error}".strip() if isinstance(error, MemoryError) else str(error)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="aurora")
@click.option("-q", "--quiet", is_flag=True, help="Log warnings and errors only.")
def main(quiet: bool) -> None:
    """Run noise-robust speech recognition experiments."""
    # Parallelism is over utterances; this must be set before NumPy or SciPy loads its BLAS.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    logging.basicConfig(format="%(message)s", force=True)
    logging.getLogger("aurora_cli").setLevel(logging.WARNING if quiet else logging.INFO)
