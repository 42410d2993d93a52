"""aurora export"""

from pathlib import Path
from typing import Any

import click

from aurora_cli.cli.common import EXISTING, set_option

FORMATS = ("audio", "htk", "kaldi", "mmf", "mlf", "trn", "text", "ctm")


@click.command("export")
@click.argument("format", type=click.Choice(FORMATS), metavar="FORMAT")
@click.argument("source", type=EXISTING)
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--kind", help="The HTK parameter kind to declare (htk, mmf).  [default: as imported, or USER]")
@click.option("--references", is_flag=True, help="Of a decode folder, write the labels, not the hypotheses.")
@set_option
def command(source: Path, out: Path, settings: tuple[str, ...], **options: Any) -> None:
    """Write a stage folder in HTK, Kaldi or NIST formats.

    \b
    FORMAT          SOURCE            OUT
    audio           data or a run     a folder of CONDITION/ID.wav, as the step audio-folder reads
    htk             features          a folder: feature files, features.scp, labels.mlf
    kaldi           data or features  a Kaldi data directory
    mmf             a model           a folder: hmmdefs, hmmlist, dict, wdnet
    mlf, trn, text  any with words    a file of hypotheses, or else of labels
    ctm             hypotheses        a file of words with times

    For mmf, --set weights the word network: penalty, lm and lm_scale, as in decode.
    """
    from aurora_cli.config import load_config
    from aurora_cli.runner.inventory import audio_folders, is_run
    from aurora_cli.stages.export import export, resolve

    config = resolve({**options, "search": load_config("export", None, settings)})
    for each in audio_folders(source) if config.format == "audio" and is_run(source) else [source]:
        export(each, out, config)
