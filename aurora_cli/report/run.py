"""The reports of a run."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from aurora_cli.scoring.scores import COUNTS, read_versioned


def write_reports(out: Path, only: Sequence[str] = ()) -> str:
    """Returns the text for the terminal."""
    lines = []
    for experiment in read_versioned(out / "run.json", 1)["experiments"]:
        tables: dict = defaultdict(lambda: defaultdict(dict))
        for cell in experiment["cells"]:
            accuracy = read_versioned(out / cell["score"] / COUNTS, 1)["accuracy"]
            column = f"{cell['set']}/{cell['noise']}"
            tables[cell["system"], cell["training"]][str(cell["snr"])][column] = accuracy
        lines += [experiment["corpus"]["title"], experiment["corpus"]["caveat"]]
        for (system, training), rows in tables.items():
            columns = list(dict.fromkeys(name for row in rows.values() for name in row))
            lines += [f"{system}, {training} training", " " * 6 + "".join(f"{c[:9]:>10}" for c in columns)]
            for snr, row in rows.items():
                lines.append(
                    f"{snr:6}" + "".join(f"{row[c]:10.2f}" if c in row else " " * 10 for c in columns)
                )
            noisy = [a for snr in ("20", "15", "10", "5", "0") for a in rows.get(snr, {}).values()]
            lines.append(f"0-20 dB: {fmean(noisy):.2f}\n" if noisy else "")
    return "\n".join(lines)
