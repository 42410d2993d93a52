"""A module's source as its top-level definitions: what each one does, and which names it uses.

Comments, layout, docstrings, descriptions of settings and functions' type hints are left out. The digests
are the same in every version of Python.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

ON_IMPORT = "<on import>"  # the statements that define nothing, or may change what others have defined
STAR = "*"


class Definition(NamedTuple):
    """`uses` are full dotted names. `paths` are what it joins to `__file__`, such as data/numbers.dict."""

    digest: str
    uses: list[str]
    paths: list[str]


def _is_field(node: ast.AST | None) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) in ("Field", "pydantic.Field")


class _Meaning(ast.NodeTransformer):
    """Removes what cannot change a result."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Pass(self, node: ast.Pass) -> None:
        return None

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if _is_field(node):
            node.args += [keyword.value for keyword in node.keywords if keyword.arg == "default"]
            node.args = [value for value in node.args if ast.unparse(value) != "..."]
            node.keywords = [each for each in node.keywords if each.arg not in ("default", "description")]
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        # `x: int = 3` stays the same when it gains a description, and so becomes `Field(3)`.
        self.generic_visit(node)
        if isinstance(node.value, ast.Call) and _is_field(node.value) and not node.value.keywords:
            node.value = node.value.args[0] if node.value.args else None
        return node


def _plain(node: Any) -> Any:
    """The tree as lists. Empty parts are dropped, as each version of Python adds some of its own."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["f", *(part for part in map(_plain, node.values) if part != "''")]
    if isinstance(node, ast.AST):
        fields = ((name, _plain(value)) for name, value in ast.iter_fields(node))
        return [type(node).__name__, *((name, value) for name, value in fields if value not in (None, []))]
    return [_plain(item) for item in node] if isinstance(node, list) else node


def _imported(node: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each name that an import binds, with the full name of what it stands for."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            top = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (top, top)
    elif isinstance(node, ast.ImportFrom):
        above = package.rsplit(".", node.level - 1)[0] if node.level else None
        module = ".".join(filter(None, [above, node.module]))
        for alias in node.names:
            yield alias.asname or alias.name, f"{module}.{alias.name}"


def _mentioned(node: ast.AST) -> Iterator[list[str]]:
    """Each name with the attributes taken of it: `a.b.c()` gives [a, b, c]."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
    for child in ast.iter_child_nodes(node):
        yield from _mentioned(child)


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        registers = any(".register" in ast.unparse(decorator) for decorator in statement.decorator_list)
        return [statement.name, ON_IMPORT] if registers else [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        names = [target.id for target in targets if isinstance(target, ast.Name)]
        if len(names) == len(targets):
            return names
    return [ON_IMPORT]


def _joined_to_file(statement: ast.stmt) -> Iterator[str]:
    """`Path(__file__).parent / "a" / "b"` gives a/b; `/ name` ends the path at its folder."""
    inner = set()
    for node in ast.walk(statement):
        parts: list[str] = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and node not in inner:
            inner.add(node)
            parts = [str(node.right.value), *parts] if isinstance(node.right, ast.Constant) else []
            node = node.left
        if parts and any(name == "__file__" for name, *_ in _mentioned(node)):
            yield "../" * (ast.unparse(node).count(".parent") - 1) + "/".join(parts)


def definitions(source: bytes, module: str, package: str) -> dict[str, Definition]:
    """By name. A name that is imported is defined as a use of its origin, and has no digest."""
    statements: dict[str, list[ast.stmt]] = defaultdict(list)
    origins: dict[str, set[str]] = defaultdict(set)
    tree = _Meaning().visit(ast.parse(source))
    for node in ast.walk(tree):
        for name, origin in _imported(node, package):
            origins[name].add(origin)
    for statement in tree.body:
        only_for_hints = isinstance(statement, ast.If) and "TYPE_CHECKING" in ast.unparse(statement.test)
        if not (only_for_hints or isinstance(statement, ast.Import | ast.ImportFrom)):
            for name in _defined(statement):
                statements[name].append(statement)
    statements.pop("__all__", None)
    for name in statements:
        origins[name].add(f"{module}.{name}")
    found = {name: Definition("", sorted(origins[name]), []) for name in origins}
    for name, own in statements.items():
        mentions = [mention for statement in own for mention in _mentioned(statement)]
        uses = {".".join([origin, *rest]) for first, *rest in mentions for origin in origins.get(first, ())}
        uses |= origins.get(STAR, set())
        digest = hashlib.sha256(ascii([_plain(own), sorted(uses)]).encode()).hexdigest()[:20]
        paths = [path for statement in own for path in _joined_to_file(statement)]
        found[name] = Definition(digest, sorted(uses), paths)
    return found
