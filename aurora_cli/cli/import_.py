"""aurora import"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from aurora_cli.cli.common import EXISTING, OUTPUT, config_option, set_option

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
Decorator = Callable[[Any], Any]

SOURCE = click.argument("source", type=EXISTING)
ENCODING = click.option("--encoding", help="Of text files that are neither UTF-8 nor UTF-16.")
LABELS = (
    click.option("--labels", type=EXISTING, help="The words said: MLF, Kaldi text, trn, or a stage folder."),
    click.option("--speakers", type=FILE, help="Lines of `id speaker`, as in utt2spk."),
    click.option("--speaker-pattern", metavar="REGEX", help="Finds the speaker in an id, as '^[^_]+' does."),
    click.option("--ignore", multiple=True, metavar="LABEL", help="Not a word.  [default: sil, sp]"),
)
FRONT_END = (config_option("extract"), set_option)
SAME_FEATURES = "--config names a front end of ours that gives the same features."


@click.group("import")
def command() -> None:
    """Turn HTK, Kaldi and NIST files into stage folders."""


def _add(name: str, text: str, *options: Decorator, source: Decorator = SOURCE) -> None:
    def run(out: Path, config: str | None = None, settings: tuple[str, ...] = (), **given: Any) -> None:
        from aurora_cli.config import load_config
        from aurora_cli.features.front_end import FrontEnd
        from aurora_cli.stages.import_ import import_, resolve

        raw = {key: value for key, value in given.items() if value not in (None, ())}
        if "files" in raw:
            raw["source"], *raw["more"] = raw.pop("files")
        if config or settings:
            raw["front_end"] = FrontEnd.parse(load_config("extract", config, settings))
        import_(out, resolve({"format": name, **raw}))

    for decorate in reversed([source, click.argument("out", type=OUTPUT), *options, ENCODING]):
        run = decorate(run)
    command.command(name, help=text)(run)


_add(
    "htk",
    f"HTK features, to a feature folder.\n\nSOURCE is a script file, a folder or one file. {SAME_FEATURES}",
    *LABELS,
    click.option("--kind", help="Convert as HTK's TARGETKIND does, for instance to MFCC_E_D_A."),
    click.option(
        "--delta-windows",
        type=click.IntRange(1, 100),
        nargs=2,
        metavar="D A",
        help="For deltas that --kind adds; HTK's own default is 2 2.  [default: 3 2, as on Aurora]",
    ),
    *FRONT_END,
)
_add(
    "kaldi",
    f"Kaldi features, to a feature folder.\n\nSOURCE is a data directory, an scp or an ark. {SAME_FEATURES}",
    *LABELS,
    click.option("--kind", help="The HTK kind that an imported model expects.  [default: USER]"),
    click.option("--frame-shift", type=float, metavar="SECONDS", help="[default: 0.01]"),
    *FRONT_END,
)
_add(
    "mmf",
    "A text HTK model set, to a model folder.\n\nGive several files in HTK's order: macros hmmdefs. The model"
    f" takes imported features of its own kind, unless {SAME_FEATURES}",
    click.option("--dictionary", type=FILE, help="Pronunciations.  [default: each model is a word]"),
    click.option("--hmm-list", type=FILE, help="The model list, if it ties logical to physical models."),
    *FRONT_END,
    source=click.argument("files", type=FILE, nargs=-1, required=True, metavar="MMF..."),
)
_add("audio", "A script file or folder of audio, to a data folder.", *LABELS)
for _name, _title in {
    "mlf": "An MLF",
    "ctm": "A CTM file",
    "trn": "A trn file",
    "text": "Kaldi text",
}.items():
    _add(_name, f"{_title} of recognised words, to a hypothesis folder.", *LABELS)
