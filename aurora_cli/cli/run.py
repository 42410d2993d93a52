"""aurora run"""

from pathlib import Path
from typing import Any

import click

from aurora_cli import limits
from aurora_cli.cli.common import OUTPUT, jobs_option
from aurora_cli.cli.report import embed_audio_option
from aurora_cli.resources import shipped

METHODS = ("enhancer", "features_from", "command", "audio_folder", "feature_folder")
EXISTING_FOLDER = click.Path(exists=True, file_okay=False)


def _complete_recipe(ctx: click.Context, parameter: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    names = sorted(path.stem for path in shipped("recipes").glob("*.yaml") if path.stem.startswith(start))
    return names or [CompletionItem(start, type="file")]


def _share(ctx: click.Context, parameter: click.Parameter, value: str | None) -> float | str | None:
    if value is None or value == "auto":
        return value
    return click.FloatRange(0, 1)(value, parameter, ctx)


@click.command("run")
@click.argument("recipe", shell_complete=_complete_recipe)
@click.option("--corpus", metavar="KIND", help="Run on this corpus in place of the recipe's.")
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    envvar="AURORA_DATA",
    help="The corpus's files.  [default: $AURORA_DATA, or else download]",
)
@click.option("--out", type=OUTPUT, help="For results and reports.  [default: exp/RECIPE]")
@click.option("--store", type=OUTPUT, help="For the steps' folders.  [default: exp/steps, or OUT/steps]")
@click.option("--only", multiple=True, metavar="SYSTEM", help="Run this system only; repeatable.")
@click.option("--training", multiple=True, metavar="MODE", help="Run this training mode only; repeatable.")
@click.option("--table", multiple=True, metavar="NAME", help="Run what this table or figure needs.")
@click.option("--part", multiple=True, metavar="NAME", help="Run this part only (top level: main).")
@click.option("--split", type=click.Choice(["test", "dev"]), default="test", help="The sets to decode.")
@click.option("--quick", is_flag=True, help="Test on a fixed, balanced tenth of the utterances.")
@click.option(
    "--repeats",
    type=click.IntRange(1, limits.REPEATS),
    metavar="N",
    help="Train N times and test each in full.  [default: where models differ, 3 that share the cells]",
)
@click.option(
    "--set",
    multiple=True,
    metavar="SYSTEM.STAGE.KEY=VALUE",
    help="Override a system's setting, or with corpus.KEY=VALUE the corpus's.",
)
@click.option(
    "--enhancer",
    multiple=True,
    metavar="NAME|MODULE:NAME",
    help="Try your function on the waveform, or deepfilternet, logmmse, noisereduce, rnnoise, webrtc or wiener.",
)
@click.option("--features-from", multiple=True, metavar="MODULE:NAME", help="Try your function's features.")
@click.option("--command", multiple=True, metavar="'PROGRAM {input} {output}'", help="Try your program.")
@click.option("--audio-folder", multiple=True, type=EXISTING_FOLDER, help="Try audio that you processed.")
@click.option("--feature-folder", multiple=True, type=EXISTING_FOLDER, help="Try features that you made.")
@click.option("--test-only", is_flag=True, help="Apply your method to the test data alone.")
@click.option(
    "--keep-old",
    is_flag=False,
    flag_value="all",
    envvar="AURORA_KEEP_OLD",
    metavar="[STAGE]",
    help="Use the folders that other code made: all, or those up to STAGE.  [default: $AURORA_KEEP_OLD]",
)
@click.option(
    "--add-back",
    callback=_share,
    metavar="SHARE|auto",
    help="Also try each method with this share of its input added; auto chooses it on dev.",
)
@click.option(
    "--enhancer-rate", type=click.IntRange(1000, 192_000), metavar="HZ", help="The rate that yours needs."
)
@click.option(
    "--depends-on",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A file that your method reads, such as its weights; repeatable.",
)
@embed_audio_option
@click.option("--free-disk", is_flag=True, help="Remove noisy audio and features once they have been used.")
@jobs_option
@click.option("--cluster", metavar="FILE", help="Send the steps to Slurm; see configs/slurm.yaml.")
@click.option("--dry-run", is_flag=True, help="Print the commands of the steps that are left; run nothing.")
@click.option("--full", is_flag=True, help="Print every table, and not the summary alone.")
def command(full: bool, **options: Any) -> None:
    """Run a recipe's experiments, and print their summary.

    RECIPE is a shipped recipe (see `aurora list`) or a YAML file. A finished step runs again only if its
    settings, inputs or code have changed, so the same command resumes an interrupted run. Each method of
    your own is run beside the recipe's first system.
    """
    from aurora_cli import run
    from aurora_cli.report.run import REPORT, full_text

    if options["test_only"] and not any(options[kind] for kind in METHODS):
        raise click.UsageError("--test-only goes with --enhancer, --command or --audio-folder")
    results = run(**options)
    if results.commands is not None:
        for line in results.commands:
            click.echo(line)
    elif full and not options["table"]:
        click.echo(full_text(results.folder / REPORT), nl=False)
    else:
        click.echo(results.text, nl=False)
