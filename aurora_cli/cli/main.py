"""The `aurora` command. Subcommands are imported when used, so that it starts quickly."""

import importlib
import logging
import os
from typing import Any

import click

from aurora_cli import __version__
from aurora_cli.errors import AuroraError

COMMANDS = (
    *("prepare", "add-noise", "extract", "train", "adapt", "decode", "score"),
    *("run", "status", "clean", "report", "compare", "leaderboard"),
    *("transcribe", "combine", "merge", "import", "export", "info", "list"),
)
MODULES = {"import": "import_", "list": "list_"}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = MODULES.get(cmd_name, cmd_name.replace("-", "_"))
        return importlib.import_module(f"aurora_cli.cli.{module}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (AuroraError, OSError, MemoryError) as error:
            if os.environ.get("AURORA_TRACEBACK"):
                raise
            raise click.ClickException(str(error) or "out of memory") from None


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
