"""Makes a module's mutants with cosmic-ray's operators, and names each so that other edits leave it alone."""

import copy
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from cosmic_ray.ast import get_ast
from cosmic_ray.operators.provider import OperatorProvider

Node = Any  # of parso's tree

# Of all the pairs that cosmic-ray offers, the nearest neighbour of each operator: the hardest to tell apart.
_COMPARISONS = "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
_ARITHMETIC = (
    "Add_Sub Sub_Add Mul_FloorDiv FloorDiv_Mul Mod_FloorDiv "
    "LShift_RShift RShift_LShift BitAnd_BitOr BitOr_BitAnd BitXor_BitOr"
)
_NAMES = [
    *(f"ReplaceComparisonOperator_{pair}" for pair in _COMPARISONS.split()),
    *(f"ReplaceBinaryOperator_{pair}" for pair in _ARITHMETIC.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("Not", "USub", "Invert")),
    *(f"Replace{swap}" for swap in ("AndWithOr", "OrWithAnd", "TrueWithFalse", "FalseWithTrue")),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "AddNot", "ZeroIterationForLoop"),
    "NumberReplacer",
]
_OPERATORS = [OperatorProvider()[name]() for name in _NAMES]
_TOKEN = re.compile(r"\w+|[<>=!]=|<<|>>|//|.")


@dataclass(frozen=True)
class Mutant:
    key: str  # like "crossing.keys Keys.step: if self._steady_ms [< → <=] _DEBOUNCE_MS:"
    module: str
    line: int
    lines: tuple[int, ...]  # of its statement
    start: int
    old: str
    new: str

    def fits(self, source: str) -> bool:
        return source.startswith(self.old, self.start)

    def applied_to(self, source: str) -> str:
        return source[: self.start] + self.new + source[self.start + len(self.old) :]


def mutants_of(module: str, source: str) -> list[Mutant]:
    offsets = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    mutants = []
    seen: Counter[str] = Counter()
    for node, scope in _nodes(get_ast(source), ()):
        start, end = (offsets[line] + column for line, column in (node.start_pos, node.end_pos))
        for text in _replacements(node, scope):
            line, change = _change(source, source[:start] + text + source[end:])
            key = f"{module} {'.'.join(scope)}".strip() + f": {change}"
            seen[key] += 1
            key += f" #{seen[key]}" if seen[key] > 1 else ""
            lines = _statement_lines(node, line)
            mutants.append(Mutant(key, module, line, lines, start, source[start:end], text))
    return mutants


def _nodes(node: Node, scope: tuple[str, ...]) -> Iterator[tuple[Node, tuple[str, ...]]]:
    """All but what only the type checker reads."""
    if node.type in ("if_stmt", "expr_stmt") and "TYPE_CHECKING" in (
        getattr(child, "value", None) for child in node.children
    ):
        return
    yield node, scope
    if node.type in ("classdef", "funcdef"):
        scope = (*scope, node.name.value)
    for index, child in enumerate(getattr(node, "children", ())):
        if not (node.type == "annassign" and index == 1) and node.type != "tfpdef":
            yield from _nodes(child, scope)


def _replacements(node: Node, scope: tuple[str, ...]) -> Iterator[str]:
    for operator in _OPERATORS:
        count = len(list(operator.mutation_positions(node)))
        # Of a number's two mutants, only the first: one greater.
        for index in range(min(count, 1) if node.type == "number" else count):
            twin = copy.copy(node)  # operators change the node, or a child, in place
            if hasattr(node, "children"):
                twin.children = [copy.copy(child) for child in node.children]
            text = operator.mutate(twin, index).get_code().removeprefix(node.get_first_leaf().prefix).lstrip()
            yield re.sub(r"^(if|while) not (\w+ := .*):$", r"\1 not (\2):", text, count=1, flags=re.M)
    # Cosmic-ray has no operator for a forgotten step, the likeliest slip in a state machine.
    if scope and scope[-1] != "__init__" and node.parent.type == "simple_stmt" and _has_effect(node):
        yield "pass"


def _has_effect(statement: Node) -> bool:
    """A call, or any assignment but the plain one of a local name, without which nothing would run."""
    if statement.type == "expr_stmt":
        target, sign = statement.children[:2]
        return bool(target.type == "atom_expr" or (sign.type == "operator" and sign.value != "="))
    return bool(statement.type == "atom_expr")


def _statement_lines(node: Node, line: int) -> tuple[int, ...]:
    statement = node.search_ancestor("simple_stmt")
    return tuple(range(statement.start_pos[0], statement.end_pos[0])) if statement else (line,)


def _change(source: str, mutated: str) -> tuple[int, str]:
    """The first line that differs, with the difference in brackets."""
    pairs = enumerate(zip(source.splitlines(), mutated.splitlines(), strict=False), 1)
    line, texts = next((line, texts) for line, texts in pairs if texts[0] != texts[1])
    old, new = (_TOKEN.findall(" ".join(text.split("  #")[0].split())) for text in texts)
    head = _alike(old, new)
    tail = _alike(old[head:][::-1], new[head:][::-1])
    before, after = ("".join(own[head : len(own) - tail]) for own in (old, new))
    return line, f"{''.join(old[:head])}[{before} → {after}]{''.join(old[len(old) - tail :])}"


def _alike(old: list[str], new: list[str]) -> int:
    """How many tokens they begin with in common."""
    return next(
        (n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )
