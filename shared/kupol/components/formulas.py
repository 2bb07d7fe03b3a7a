"""Arithmetic from a library file, checked so that it can do nothing but calculate."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterable, Mapping
from typing import Any

MAX_CHARACTERS = 400

_FUNCTIONS = {
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
    "tan": lambda degrees: math.tan(math.radians(degrees)),
    "sqrt": math.sqrt,
}
_SCOPE = {"__builtins__": {}, **_FUNCTIONS}
_ALLOWED = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.Add, ast.Sub, ast.Mult, ast.Div),
    *(ast.USub, ast.UAdd, ast.Name, ast.Load, ast.Call),
)


class Formulas:
    """Several numbers, worked out together. Raises ValueError for text that is not arithmetic."""

    def __init__(self, texts: Iterable[str]) -> None:
        trees = [_checked(text) for text in texts]
        whole = ast.Expression(ast.Tuple(trees, ast.Load()))
        self.count = len(trees)
        self.names = {n.id for n in ast.walk(whole) if isinstance(n, ast.Name)} - set(_FUNCTIONS)
        self._code = compile(ast.fix_missing_locations(whole), "library", "eval")

    def __call__(self, values: Mapping[str, Any]) -> tuple[float, ...]:
        numbers: tuple[float, ...] = eval(self._code, _SCOPE, values)
        return numbers


def excesses(relations: Iterable[str]) -> Formulas:
    """By how much each `A <= B` or `A >= B` is broken; not above zero where it holds."""
    texts = []
    for relation in relations:
        if (
            len(sides := relation.split("<=")) != 2
            and len(sides := relation.split(">=")[::-1]) != 2
        ):
            raise ValueError(f"{relation!r} needs one <= or >=")
        texts.append(f"({sides[0]}) - ({sides[1]})")
    return Formulas(texts)


def vectors(texts: Iterable[str]) -> Formulas:
    """The numbers of each `X, Y, Z`, in a row."""
    rows = [text.split(",") for text in texts]
    for row in rows:
        if len(row) != 3:
            raise ValueError(f"{','.join(row)!r} needs three numbers")
    return Formulas(text for row in rows for text in row)


def _checked(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"a formula is longer than {MAX_CHARACTERS} characters")
    try:
        tree = ast.parse(text.strip(), mode="eval")
    except SyntaxError:
        raise ValueError(f"{text!r} is not a formula") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            continue
        unknown = isinstance(node, ast.Call) and getattr(node.func, "id", "") not in _FUNCTIONS
        if unknown or not isinstance(node, _ALLOWED):
            raise ValueError(f"{text!r} may use only + - * / and {', '.join(_FUNCTIONS)}")
    return tree.body
