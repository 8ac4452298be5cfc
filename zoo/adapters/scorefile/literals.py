"""The values that a Python file assigns, found without running any of it."""

import ast
import math
import warnings
from typing import Any

UNKNOWN = "<computed>"
"""Stands for what only running the file would tell, also as a part of a path."""
_LONGEST = 1_000_000


def assigned_values(text: str) -> dict[str, Any]:
    """By name. Whatever other statements touch, such as a list that a loop fills, is UNKNOWN."""
    with warnings.catch_warnings(action="ignore"):  # backslashes in Windows paths
        statements = ast.parse(text).body
    values: dict[str, Any] = {}
    for statement in statements:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=node)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as node)
            ):
                values[name] = _value(node, values)
            case ast.AugAssign(target=ast.Name(id=name) as left, op=ast.Add(), value=right):
                values[name] = _sum(_value(left, values), _value(right, values))
            case ast.Assert() | ast.Expr(value=ast.Call(func=ast.Name(id="print"))):
                pass
            case _:
                for part in ast.walk(statement):
                    if isinstance(part, ast.Name) and part.id in values:
                        values[part.id] = UNKNOWN
    return values


def _value(node: ast.expr | None, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=value):
            return value
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.Name(id="nan" | "NaN") | ast.Attribute(attr="nan" | "NaN" | "NAN"):
            return math.nan
        case ast.List(elts=items):
            return [_value(item, names) for item in items]
        case ast.Tuple(elts=items):
            return tuple(_value(item, names) for item in items)
        case ast.Dict(keys=keys, values=items) if None not in keys:
            return {_value(k, names): _value(v, names) for k, v in zip(keys, items, strict=True)}
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            number = _value(operand, names)
            return -number if isinstance(number, int | float) else UNKNOWN
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _sum(_value(left, names), _value(right, names))
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _quotient(_value(left, names), _value(right, names))
        case ast.JoinedStr(values=parts):
            return _joined("", [_value(part, names) for part in parts])
        case ast.FormattedValue(value=inner, format_spec=None):
            return _value(inner, names)
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return _call(name, node, names)
    return UNKNOWN


def _call(function: str, call: ast.Call, names: dict[str, Any]) -> Any:
    arguments = [_value(argument, names) for argument in call.args]
    if function == "dict" and not arguments:
        return {keyword.arg: _value(keyword.value, names) for keyword in call.keywords}
    if function in ("float", "float64", "array", "list", "str", "Path") and len(arguments) == 1:
        return arguments[0]  # every value becomes a cell of text, so its type does not matter
    if function == "join" or function.endswith("_path"):
        return _joined("/", arguments)
    return UNKNOWN


def _sum(left: Any, right: Any) -> Any:
    if isinstance(left, str) and isinstance(right, str):
        return _joined("", [left, right])
    if isinstance(left, list) and isinstance(right, list) and len(left) + len(right) < _LONGEST:
        return left + right
    are_numbers = isinstance(left, int | float) and isinstance(right, int | float)
    return left + right if are_numbers else UNKNOWN


def _quotient(left: Any, right: Any) -> Any:
    if isinstance(left, int | float) and isinstance(right, int | float):
        return left / right if right else UNKNOWN
    return _joined("/", [left, right])  # pathlib's


def _joined(separator: str, parts: list[Any]) -> str:
    text = separator.join(str(p) if isinstance(p, str | int) else UNKNOWN for p in parts)
    return text if len(text) < _LONGEST else UNKNOWN
