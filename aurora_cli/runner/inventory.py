"""What a run folder holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.runner.results import RUN, RUN_FORMAT
from aurora_cli.stages.record import RECORD, read_record, read_versioned


def is_run(folder: Path) -> bool:
    return (folder / RUN).is_file()


@contextmanager
def _opened(folder: Path) -> Iterator[dict[str, Any]]:
    try:
        yield read_versioned(folder / RUN, RUN_FORMAT, {"recipe": dict, "experiments": list})
    except (KeyError, TypeError) as error:
        raise AuroraError(f"{folder / RUN}: damaged ({type(error).__name__}: {error})") from None


def describe_run(folder: Path) -> dict[str, Any]:
    with _opened(folder) as run:
        return {
            "holds": "a recipe's run",
            "recipe": run["recipe"]["name"],
            "title": run["recipe"]["title"],
            "split": run["split"],
            "experiments": {each["name"]: _experiment(each, folder) for each in run["experiments"]},
            "files": sorted(path.name for path in folder.iterdir() if not path.name.startswith(".")),
        }


def _experiment(experiment: dict[str, Any], folder: Path) -> dict[str, Any]:
    systems: dict[str, dict[str, Any]] = {}
    for cell in experiment["cells"]:
        systems.setdefault(f"{cell['system']} ({cell['training']})", {"conditions": 0})["conditions"] += 1
    for model in experiment["models"]:
        systems.setdefault(f"{model['system']} ({model['training']})", {})["model"] = str(
            folder / model["folder"]
        )
    corpus = experiment["corpus"]
    caveat = {"caveat": corpus["caveat"]} if corpus["caveat"] else {}
    return {"corpus": corpus["title"], **caveat, "systems": systems}


def audio_folders(folder: Path) -> list[Path]:
    """The data folders that the run's training and test features were made from."""
    with _opened(folder) as run:
        waiting = [
            folder / name
            for experiment in run["experiments"]
            for key, field in (("models", "folder"), ("cells", "decode"))
            for name in (entry[field] for entry in experiment[key])
        ]
    seen, found = set(waiting), []
    while waiting:
        step = waiting.pop()
        record = read_record(step)
        for given in record["inputs"].values():
            source = _in_store(Path(given["path"]), step.parent)
            if record["stage"] == "extract":
                found.append(source)
            elif source not in seen and (source / RECORD).is_file():
                seen.add(source)
                waiting.append(source)
            elif not source.exists():
                raise AuroraError(f"{source}: has been removed; run the recipe again to rebuild it")
    return sorted(set(found))


def _in_store(recorded: Path, store: Path) -> Path:
    """An input's place today: the store may have moved, or have been named from another folder."""
    tails = (store.joinpath(*recorded.parts[at:]) for at in range(bool(recorded.root), len(recorded.parts)))
    return next((tail for tail in tails if tail.exists()), recorded)
