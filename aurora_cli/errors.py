"""The error that bad input raises."""

from collections.abc import Sequence
from difflib import get_close_matches


class AuroraError(Exception):
    """Bad input. The message names the file, line or utterance and the cause; no traceback is shown."""


def suggestion(name: str, valid: Sequence[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else all of them."""
    nearest = get_close_matches(name, valid, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"valid: {', '.join(valid) or 'none'}"


def some(names: Sequence[str], limit: int = 10) -> str:
    """A list of names for a message, cut short when long."""
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def refuse(faults: Sequence[str], limit: int = 50) -> None:
    """Raises all the faults at once, a line each, if there are any."""
    if faults:
        rest = [f"and {len(faults) - limit} more"] if len(faults) > limit else []
        raise AuroraError("\n".join([*faults[:limit], *rest]))
