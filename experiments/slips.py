"""Make random one-token slips in packages, and count those that their quick tests do not notice.

    python -m experiments.slips fatigue loads site surrogate [--count 40] [--seed 0]

Each slip is made in a copy of the source. It is judged by the tests of its own package that are not marked slow. A slip
may also be harmless, so read each survivor. mutmut does not serve: it routes every call through a Python wrapper, which
Numba cannot compile.
"""

import argparse
import ast
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "windfatigue"
_MOST_S = 600  # a slip that makes the tests hang is noticed too
_OPERATORS = {
    ast.Add: ("+", "-"),
    ast.Sub: ("-", "+"),
    ast.Mult: ("*", "/"),
    ast.Div: ("/", "*"),
    ast.Pow: ("**", "*"),
    ast.BitAnd: ("&", "|"),
    ast.BitOr: ("|", "&"),
    ast.And: ("and", "or"),
    ast.Or: ("or", "and"),
    ast.Lt: ("<", ">"),
    ast.LtE: ("<=", ">"),
    ast.Gt: (">", "<"),
    ast.GtE: (">=", "<"),
    ast.Eq: ("==", "!="),
    ast.NotEq: ("!=", "=="),
}
_SIGNS = {ast.USub: "-", ast.Invert: "~", ast.Not: "not "}
_PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("sin", "cos"), ("any", "all"), ("mean", "sum")]
_OTHER_NAME = dict(_PAIRS) | {second: first for first, second in _PAIRS} | {"sqrt": "abs", "exp": "expm1"}


class Slip(NamedTuple):
    path: Path  # within the source
    line: int
    offset: int  # in bytes, within the file
    old: str
    new: str

    def made_in(self, content: bytes) -> bytes:
        return content[: self.offset] + self.new.encode() + content[self.offset + len(self.old) :]


def _changes(node: ast.AST) -> Iterator[tuple[ast.AST, bool, str, str]]:
    """Each slip in `node` itself: the node at whose start or end the token is, which of the two, and the two tokens."""
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        yield node.left, True, *_OPERATORS[type(node.op)]
    elif isinstance(node, ast.AugAssign) and type(node.op) in _OPERATORS:
        yield node.target, True, *_OPERATORS[type(node.op)]
    elif isinstance(node, ast.BoolOp):
        yield node.values[0], True, *_OPERATORS[type(node.op)]
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _OPERATORS:
        yield node.left, True, *_OPERATORS[type(node.ops[0])]
    elif isinstance(node, ast.UnaryOp) and type(node.op) in _SIGNS:
        yield node, False, _SIGNS[type(node.op)], ""
    elif isinstance(node, ast.Call):
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        if name in _OTHER_NAME:
            owner = getattr(node.func, "value", None)
            yield owner or node.func, owner is not None, name, _OTHER_NAME[name]


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All below `node`, but for annotations, assertions and the words of messages."""
    if isinstance(node, ast.JoinedStr | ast.Assert):
        return
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns", "decorator_list"):
                yield from _nodes(child)


def slips_in(path: Path) -> Iterator[Slip]:
    """Within functions: a wrong operator, comparison, sign, function or number."""
    content = (SOURCE / path).read_bytes()
    starts = [0, *(newline.end() for newline in re.finditer(b"\n", content))]
    functions = [node for node in ast.walk(ast.parse(content)) if isinstance(node, ast.FunctionDef)]
    for node in dict.fromkeys(node for function in functions for part in function.body for node in _nodes(part)):
        for anchor, is_after, old, new in _changes(node):
            line, column = (
                (anchor.end_lineno, anchor.end_col_offset) if is_after else (anchor.lineno, anchor.col_offset)
            )
            yield Slip(path, line, content.index(old.encode(), starts[line - 1] + column), old, new)
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            start, stop = (starts[node.lineno - 1] + column for column in (node.col_offset, node.end_col_offset))
            wrong = node.value + 1 if isinstance(node.value, int) else 2 * node.value or 1.0
            yield Slip(path, node.lineno, start, content[start:stop].decode(), repr(wrong))


def passes(package: str, slip: Slip | None) -> bool:
    """Whether the package's quick tests pass with `slip`. Those of the module itself come first, to save time."""
    tests = sorted((ROOT / "tests" / package).glob("test_*.py"))
    tests.sort(key=lambda test: slip is not None and test.stem != f"test_{slip.path.stem}")
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(SOURCE, Path(scratch, "windfatigue"))
        if slip:
            content = (SOURCE / slip.path).read_bytes()
            (copy / slip.path).write_bytes(slip.made_in(content))
            for cache in (copy / package).rglob("*.nb?") if b"@compiled" in content else ():
                cache.unlink()  # a compiled function holds those that it calls
        line = [sys.executable, "-m", "pytest", "-x", "-q", "-m", "not slow", "-p", "no:cacheprovider", *tests]
        try:
            environment = os.environ | {"PYTHONPATH": scratch}
            done = subprocess.run(line, cwd=ROOT, env=environment, capture_output=True, timeout=_MOST_S, check=False)
        except subprocess.TimeoutExpired:
            return False
    return done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description="Count the random slips that a package's quick tests do not notice.")
    parser.add_argument("packages", nargs="+")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    paths = [path.relative_to(SOURCE) for name in asked.packages for path in sorted((SOURCE / name).rglob("*.py"))]
    every = [slip for path in paths for slip in slips_in(path)]
    drawn = random.Random(asked.seed).sample(every, min(asked.count, len(every)))
    survivors = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if not all(pool.map(lambda package: passes(package, None), asked.packages)):
            sys.exit("The tests fail with no slip, so they can tell nothing.")
        for slip, survives in zip(drawn, pool.map(lambda slip: passes(slip.path.parts[0], slip), drawn), strict=True):
            if survives:
                survivors += 1
                line = slip.made_in((SOURCE / slip.path).read_bytes()).decode().splitlines()[slip.line - 1].strip()
                print(f"{slip.path}:{slip.line}: {slip.old.strip()!r} to {slip.new!r}: {line}", flush=True)
    print(f"{survivors} of {len(drawn)} slips survive, drawn from {len(every)} with seed {asked.seed}.")


if __name__ == "__main__":
    main()
