"""HTK's text model files, for one stream of diagonal Gaussian mixtures."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_features import BASE_KINDS, kind_code, kind_name
from aurora_cli.formats.htk_strings import quote, unquote
from aurora_cli.formats.text import composed, read_text, write_lines
from aurora_cli.types import Array

TOKEN = re.compile(r'\s*(<[^<>\s]*>|~[a-zA-Z]|"(?:[^"\\\n]|\\.)*"|[^\s<]+|<|\Z)')
NUMBERS = re.compile(r"[^<~]*")
VARIANCE_FLOOR = "varFloor1"
Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class State:
    """Live components only. `name` is that of its ~s macro, if it has one."""

    weights: Array  # (components,)
    means: Array  # (components, dimensions)
    variances: Array  # (components, dimensions)
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Hmm:
    """`states` index `Mmf.states`. `transitions` also covers the entry and exit states."""

    states: tuple[int, ...]
    transitions: Array
    transitions_name: str | None = None  # its ~t macro


@dataclass(eq=False)
class Mmf:
    """Tied states are stored once. Shared components, means and variances are copied to each use."""

    kind: str = "USER"
    dimensions: int = 0
    states: list[State] = field(default_factory=list)
    hmms: dict[str, Hmm] = field(default_factory=dict)
    variance_floor: Array | None = None


def read_mmf(path: Path, *more: Path) -> Mmf:
    """Reads a model set from one file or, as with `macros` and `hmmdefs`, from several in order."""
    parser = _Parser()
    for file in (path, *more):
        parser.read(file)
    if not parser.mmf.hmms:
        raise AuroraError(f"{path}: holds no model (~h)")
    return parser.mmf


class _Parser:
    """Recursive descent. `token` is the next unread token, and starts at `start`."""

    def __init__(self) -> None:
        self.mmf = Mmf()
        self.macros: dict[tuple[str, str], Any] = {}
        self.gaussians = 0

    def read(self, path: Path) -> None:
        try:
            self.text = read_text(path, limit=limits.MODEL_BYTES)
        except AuroraError as error:
            hint = "; HHEd without -B writes a binary model as text" if "binary" in str(error) else ""
            raise AuroraError(f"{error}{hint}") from None
        self.path = path
        self.seek(0)
        while self.token:
            self.definition()

    def seek(self, position: int) -> None:
        match = TOKEN.match(self.text, position)
        assert match  # the pattern matches anywhere
        self.token = match[1].upper() if match[1].startswith("<") else match[1]
        self.start, self.end = match.span(1)

    def fail(self, cause: str) -> NoReturn:
        line = self.text.count("\n", 0, self.start) + 1
        raise AuroraError(f"{self.path}:{line}: {cause}")

    def unexpected(self, wanted: str) -> NoReturn:
        found = repr(self.token[:40]) if self.token else "the end of the file"
        self.fail(f"expected {wanted}, found {found}")

    def accept(self, token: str) -> bool:
        found = self.token == token
        if found:
            self.seek(self.end)
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.unexpected(token)

    def name(self) -> str:
        token = self.token
        if not token or token[0] in "<~" or not unquote(token):
            self.unexpected("a name")
        self.seek(self.end)
        return composed(unquote(token))

    def integer(self, what: str, low: int, high: int) -> int:
        token = self.token
        if not re.fullmatch(r"[0-9]{1,12}", token) or not low <= int(token) <= high:
            self.unexpected(f"{what} from {low} to {high}" if low < high else f"{what} of {low}")
        self.seek(self.end)
        return int(token)

    def numbers(self, count: int) -> Array:
        """All the numbers up to the next keyword."""
        match = NUMBERS.match(self.text, self.start)
        assert match
        try:
            values = np.array(match[0].split(), dtype=np.float64)
        except ValueError as error:
            self.fail(f"expected {count} numbers: {str(error)[:80]}")
        if len(values) != count or not (np.abs(values) < 1e30).all():
            self.fail(f"expected {count} finite numbers, found {(np.abs(values) < 1e30).sum()}")
        self.seek(match.end())
        return values

    def definition(self) -> None:
        readers: dict[str, Callable[[], Any]] = {
            "~u": self.mean,
            "~v": self.variance,
            "~m": self.gaussian,
            "~t": self.transitions,
            "~h": self.hmm,
        }
        kind = self.token
        if self.accept("~o"):
            return self.options()
        if kind == "<BEGINHMM>":  # a file of one model, named after it
            kind, name = "~h", self.path.name
        elif kind in readers or kind == "~s":
            self.seek(self.end)
            name = self.name()
        else:
            self.unexpected("one of the macros ~o ~h ~s ~t ~m ~u ~v")
        if (kind, name) in self.macros:
            self.fail(f'{kind} "{name}" is defined twice')
        value: Any = self.state(name) if kind == "~s" else readers[kind]()
        self.macros[kind, name] = value
        if kind == "~h":
            self.mmf.hmms[name] = value
        elif (kind, name) == ("~v", VARIANCE_FLOOR):
            self.mmf.variance_floor = value

    def shared(self, kind: str, read: Callable[[], Part]) -> tuple[Part, str | None]:
        """A reference to a macro, or else the thing written out; and the macro's name."""
        if not self.accept(kind):
            return read(), None
        name = self.name()
        if (kind, name) not in self.macros:
            self.fail(f'{kind} "{name}" is used but not defined above')
        return self.macros[kind, name], name

    def options(self) -> None:
        while True:
            if self.accept("<STREAMINFO>"):
                self.integer("a number of streams", 1, 1)
                self.size()
            elif self.accept("<VECSIZE>"):
                self.size()
            elif self.accept("<HMMSETID>"):
                self.name()
            elif self.token[:1] == "<" and self.token[1:-1].split("_")[0] in BASE_KINDS:
                try:
                    self.mmf.kind = kind_name(kind_code(self.token[1:-1]))
                except AuroraError as error:
                    self.fail(str(error))
                self.seek(self.end)
            elif self.token in (
                "<FULLC>",
                "<LLTC>",
                "<XFORMC>",
                "<INVDIAGC>",
                "<INPUTXFORM>",
                "<PARENTXFORM>",
            ):
                self.fail(f"{self.token} is not supported: only plain diagonal covariances are")
            elif not (self.accept("<NULLD>") or self.accept("<DIAGC>")):
                return

    def size(self) -> int:
        known = self.mmf.dimensions
        self.mmf.dimensions = self.integer("a vector size", known or 1, known or limits.FEATURE_DIMENSIONS)
        return self.mmf.dimensions

    def mean(self) -> Array:
        self.expect("<MEAN>")
        return self.numbers(self.size())

    def variance(self) -> Array:
        self.expect("<VARIANCE>")
        return self.numbers(self.size())

    def gaussian(self) -> tuple[Array, Array]:
        if self.accept("<RCLASS>"):
            self.numbers(1)
        mean, variance = self.shared("~u", self.mean)[0], self.shared("~v", self.variance)[0]
        if (variance < 1e-30).any():
            self.fail("the Gaussian that ends here has a variance that is not above zero")
        if self.accept("<GCONST>"):
            self.numbers(1)
        return mean, variance

    def state(self, name: str | None = None) -> int:
        count = 1
        if self.accept("<NUMMIXES>"):
            count = self.integer("a number of components", 1, limits.MODEL_GAUSSIANS)
        if self.accept("<SWEIGHTS>"):
            self.integer("a number of streams", 1, 1)
            if self.numbers(1)[0] != 1:
                self.fail("stream weights other than 1 are not supported")
        if self.accept("<STREAM>"):
            self.integer("a stream number", 1, 1)
        components = {}
        if count == 1 and self.token != "<MIXTURE>":
            components[1] = (1.0, *self.shared("~m", self.gaussian)[0])
        while self.accept("<MIXTURE>"):
            index = self.integer("a component number", 1, count)
            if index in components:
                self.fail(f"component {index} is defined twice")
            components[index] = (self.numbers(1)[0], *self.shared("~m", self.gaussian)[0])
        live = [components[index] for index in sorted(components) if components[index][0] != 0]
        if not live or min(weight for weight, _, _ in live) < 0:
            self.fail("the state that ends here needs components with positive weights")
        self.gaussians += len(live)
        if self.gaussians > limits.MODEL_GAUSSIANS or 16 * self.gaussians * self.mmf.dimensions > (
            limits.MODEL_BYTES
        ):
            self.fail(
                f"over the limit of {limits.MODEL_GAUSSIANS:,} Gaussians or {limits.MODEL_BYTES:,} bytes"
            )
        weights, means, variances = map(np.array, zip(*live, strict=True))
        self.mmf.states.append(State(weights, means, variances, name))
        return len(self.mmf.states) - 1

    def transitions(self) -> Array:
        self.expect("<TRANSP>")
        size = self.integer("a number of states", 3, limits.UNIT_STATES + 2)
        return self.numbers(size * size).reshape(size, size)

    def hmm(self) -> Hmm:
        self.expect("<BEGINHMM>")
        self.options()
        self.expect("<NUMSTATES>")
        size = self.integer("a number of states", 3, limits.UNIT_STATES + 2)
        self.options()
        states = {}
        while self.accept("<STATE>"):
            index = self.integer("a state number", 2, size - 1)
            if index in states:
                self.fail(f"state {index} is defined twice")
            states[index] = self.shared("~s", self.state)[0]
        if len(states) != size - 2:
            self.unexpected(f"<STATE> {min(set(range(2, size)) - set(states))}")
        transitions, name = self.shared("~t", self.transitions)
        if len(transitions) != size:
            self.fail(f"a model of {size} states has transitions for {len(transitions)}")
        self.expect("<ENDHMM>")
        return Hmm(tuple(states[index] for index in sorted(states)), transitions, name)


def write_mmf(path: Path, mmf: Mmf) -> None:
    """A state becomes a ~s macro if it has a name or is used more than once."""
    write_lines(path, _lines(mmf))


def _lines(mmf: Mmf) -> Iterator[str]:
    yield f"~o\n<STREAMINFO> 1 {mmf.dimensions}\n<VECSIZE> {mmf.dimensions}<NULLD><{mmf.kind}><DIAGC>"
    if mmf.variance_floor is not None:
        yield f"~v {quote(VARIANCE_FLOOR)}\n{_vector('VARIANCE', mmf.variance_floor)}"
    shared = {hmm.transitions_name: hmm.transitions for hmm in mmf.hmms.values() if hmm.transitions_name}
    for name, transitions in shared.items():
        yield f"~t {quote(name)}\n{_matrix(transitions)}"
    uses = np.bincount(
        [state for hmm in mmf.hmms.values() for state in hmm.states], minlength=len(mmf.states)
    )
    references = {}
    for index, state in enumerate(mmf.states):
        if state.name or uses[index] > 1:
            references[index] = f"~s {quote(state.name or f'tied_state_{index}')}"
            yield f"{references[index]}\n{_state(state)}"
    for name, hmm in mmf.hmms.items():
        yield f"~h {quote(name)}\n<BEGINHMM>\n<NUMSTATES> {len(hmm.transitions)}"
        for number, index in enumerate(hmm.states, 2):
            yield f"<STATE> {number}\n{references.get(index) or _state(mmf.states[index])}"
        yield f"~t {quote(hmm.transitions_name)}" if hmm.transitions_name else _matrix(hmm.transitions)
        yield "<ENDHMM>"


def _row(values: Array) -> str:
    return "".join(f" {value:.8e}" for value in values.tolist())  # nine digits keep a float32 exactly


def _vector(keyword: str, values: Array) -> str:
    return f"<{keyword}> {len(values)}\n{_row(values)}"


def _matrix(transitions: Array) -> str:
    return "\n".join([f"<TRANSP> {len(transitions)}", *map(_row, transitions)])


def _state(state: State) -> str:
    mixed = len(state.weights) > 1
    lines = [f"<NUMMIXES> {len(state.weights)}"] if mixed else []
    for index, (mean, variance) in enumerate(zip(state.means, state.variances, strict=True)):
        if mixed:
            lines.append(f"<MIXTURE> {index + 1} {state.weights[index]:.8e}")
        constant = np.log(2 * np.pi * variance.astype(np.float64)).sum()
        lines += [_vector("MEAN", mean), _vector("VARIANCE", variance), f"<GCONST> {constant:.8e}"]
    return "\n".join(lines)
