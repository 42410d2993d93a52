"""aurora transcribe"""

import gc
import os
from pathlib import Path
from typing import Any

import click

from aurora_cli.cli.common import FOLDER, set_option


def _raw_settings(settings: tuple[str, ...]) -> dict[str, Any]:
    """Without any, the YAML parser need not be imported."""
    if not settings:
        return {}
    from aurora_cli.config import load_config

    return load_config("transcribe", None, settings)


@click.command("transcribe")
@click.argument("model", type=FOLDER)
@click.argument("audio", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--speaker", help="Which of an adapted model's speakers this is.")
@click.option("--run-outside-code", is_flag=True, help="Allow a front end that calls a function or command.")
@set_option
def command(
    model: Path,
    audio: tuple[Path, ...],
    speaker: str | None,
    run_outside_code: bool,
    settings: tuple[str, ...],
) -> None:
    """Print the words in audio files.

    With several files, each line is the file's name, a tab and the words. A file that cannot be read does
    not stop the others. --set takes penalty, beam, lm and lm_scale, as in decode.
    """
    if not run_outside_code:  # looking for pydantic's plugins reads every installed package's metadata
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    from aurora_cli.errors import AuroraError, refuse
    from aurora_cli.search.recognise import Search
    from aurora_cli.stages.transcribe import Transcriber

    search = Search.parse(_raw_settings(settings))
    transcribe = Transcriber(model, search, speaker=speaker, trust=run_outside_code)
    gc.freeze()  # spares the exit a walk through all that has been imported
    faults = []
    for file in audio:
        try:
            words = " ".join(transcribe(file))
        except AuroraError as error:
            faults.append(str(error))
        else:
            click.echo(f"{click.format_filename(file)}\t{words}" if len(audio) > 1 else words)
    refuse(faults)
