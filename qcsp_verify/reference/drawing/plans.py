"""What to draw in which format. The plans come in fixed turns, so that none is left to luck."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import Literal, NamedTuple

from qcsp_verify.reference.constraints import Statement
from qcsp_verify.reference.drawing import (
    corners,
    expressions,
    extremes,
    named,
    tables,
    templates,
    twists,
)
from qcsp_verify.reference.drawing.draft import Draft

Recipe = Callable[[Draft], list[Statement]]
Setting = Literal[
    "alone",
    "company",
    "group",
    "nested",
    "long",
    "forall-where",
    "exists-where",
    "after-where",
    "tables-where",
    "twisted",
    "redundant",
    "parameters",
    "symbolic",
]


class Plan(NamedTuple):
    """A recipe, the format to write it in, and what surrounds it."""

    format: str
    recipe: Recipe
    setting: Setting = "alone"

    def __str__(self) -> str:
        return f"{self.format} {self.recipe.__name__} {self.setting}"

    def features(self) -> set[str]:
        """Words for the summary of a campaign."""
        restricted = {"restricted quantifiers"} if self.setting.endswith("where") else set()
        return {f"written as {self.format}", *restricted}


_NATIVE: tuple[Recipe, ...] = (
    *(named.total, named.count, named.minimum, named.maximum, named.all_different),
    *(named.element, named.lex, named.regular, expressions.clause, tables.table),
)
_XCSP2: tuple[Recipe, ...] = (named.total, named.element, named.all_different)
_XCSP3: tuple[Recipe, ...] = (
    *_NATIVE,
    *(named.all_different_lists, named.all_different_matrix, named.all_equal, named.ordered),
    *(named.instantiation, named.cardinality, named.member, named.element_matrix),
    *(named.lex_matrix, named.precedence, named.channel, named.channel_value),
    *(named.no_overlap, named.mdd, named.if_then, named.extreme_at, expressions.symbolic),
    *(tables.starred_table, tables.compressed_table, tables.hybrid_table, templates.slide),
)
_TABLES: tuple[Recipe, ...] = (
    *(tables.repeated_scope, tables.one_scope, tables.shared_table, tables.large_domain),
    *(tables.large_pair, tables.wide_table, tables.loose_table, tables.network, tables.trivial),
)
_EXPRESSIONS: tuple[Recipe, ...] = (
    *(expressions.arithmetic, expressions.logic, expressions.expression, expressions.undefined),
    *(expressions.large_numbers, expressions.large_relation, expressions.large_expression),
)
_LONG: tuple[Recipe, ...] = (
    *(named.total, named.count, named.maximum, named.element, named.lex, named.regular),
    expressions.clause,
)
_GROUPED: tuple[Recipe, ...] = (
    *(tables.table, tables.starred_table, expressions.expression, expressions.expression),
    *(named.total, named.count, named.all_different, named.element, named.regular),
    *(named.maximum, named.lex, named.cardinality, named.ordered, expressions.symbolic),
)
COMPANY: dict[str, Sequence[Recipe]] = {
    "json": _NATIVE,
    "python": _NATIVE,
    "xcsp3": (*_NATIVE, expressions.expression),
    "xcsp2": (*_XCSP2, tables.table, expressions.expression),
}


def _plans(formats: str, recipes: Sequence[Recipe], setting: Setting = "alone") -> list[Plan]:
    return [Plan(format, recipe, setting) for format in formats.split() for recipe in recipes]


PLANS = (
    *_plans("xcsp3", (*_XCSP3, *_TABLES, *_EXPRESSIONS, templates.slide)),
    *_plans("xcsp3", (*_EXPRESSIONS[:2] * 3, expressions.undefined, expressions.large_expression)),
    *_plans("xcsp3", [named.n_values, named.extreme_at]),
    *_plans("xcsp3", (*_NATIVE, *_XCSP3[-4:]), "company"),
    *_plans("xcsp3", (*_XCSP3[:-1], *_EXPRESSIONS[:4] * 2, *_EXPRESSIONS[:3]), "nested"),
    *_plans("xcsp3", _GROUPED, "group"),
    *_plans("xcsp3", _LONG, "long"),
    *_plans("xcsp2", (*_XCSP2, *_TABLES[1:4], *_EXPRESSIONS[:4], expressions.large_expression)),
    *_plans("xcsp2", [tables.table], "company"),
    *_plans("xcsp2", [expressions.expression], "group"),
    *_plans("json python", (*_NATIVE, *_TABLES)),
    *_plans("python", [tables.table, tables.full_table] * 2),
    *_plans("json", _NATIVE, "forall-where"),
    *_plans("python", _NATIVE, "exists-where"),
    *_plans("json", _NATIVE[::2], "after-where"),
    *_plans("python", _NATIVE[1::2], "after-where"),
    *_plans("python", _LONG[:2], "long"),
    *_plans("xcsp3", [expressions.loose_expression, corners.odd_item] * 2),
    *_plans("xcsp3", [corners.copied_array, corners.constant_column, corners.chosen_symbol]),
    *_plans("xcsp3", [corners.equal_lists]),
    *_plans("xcsp3 json", [corners.gapped_set] * 2),
    *_plans("xcsp3 xcsp2", [corners.constant_item]),
    *_plans("xcsp3 qdimacs", [corners.long_clause]),
    *_plans("xcsp3 python", [corners.settled]),
    *_plans("python", [corners.settled], "exists-where"),
    *_plans("json", [corners.settled], "forall-where"),
    *_plans("qdimacs", [expressions.formula] * 7),
    *_plans("qdimacs", [expressions.clause], "long"),
    *_plans("qcir", [expressions.circuit] * 6),
)
"""Instances of the family ``models`` come from these, so the list and its recipes are fixed."""

UNUSUAL_PLANS = (
    *_plans("xcsp3 xcsp2", [extremes.many_parameters, extremes.extreme_operands]),
    *_plans("xcsp3 xcsp2 qcir", [extremes.deep_expression]),
    *_plans("xcsp3 xcsp2 json qdimacs", [extremes.many_constraints]),
    *_plans("xcsp3 xcsp2 json python", [extremes.many_tuples]),
    *_plans("xcsp3 json qdimacs qcir", [extremes.wide_clause]),
    *_plans("xcsp3 python", [extremes.heavy_sum, extremes.large_results]),
    *_plans("xcsp3", [extremes.many_options, extremes.long_text]),
    *_plans("xcsp3", [extremes.vast_relation, extremes.runs_of_values, extremes.many_patterns]),
    *_plans("xcsp3", [extremes.foreign_words] * 2),
    *_plans("xcsp2", [named.total]),
    *_plans("qdimacs", [expressions.formula] * 2),
    *_plans("qcir", [expressions.circuit]),
    *_plans("python", [named.regular, tables.table] * 2),
    *_plans("json python", [tables.table] * 2, "tables-where"),
)
"""No instance comes from these, so more can be added."""

_BY_EQUALITY: tuple[Recipe, ...] = (
    *(named.all_different, named.all_different_lists, named.all_different_matrix),
    *(named.all_equal, named.count, named.mdd),
)
_SINGLE = [r for r in _XCSP3 if r not in (templates.slide, named.if_then, expressions.symbolic)]

TWISTED_PLANS = (
    *_plans("xcsp3", _SINGLE, "twisted"),
    *_plans("xcsp3", _SINGLE, "parameters"),
    *_plans("xcsp3", _BY_EQUALITY, "symbolic"),
    *_plans("json python", _NATIVE, "twisted"),
    *_plans("xcsp2", _XCSP2, "twisted"),
    *_plans("xcsp3", [twists.uneven_slide, twists.connectives, twists.set_of_terms] * 2),
    *_plans("xcsp3", [twists.some_item, twists.extreme_from, twists.many_exceptions]),
    *_plans("xcsp3", [twists.sparse_array]),
    *_plans("xcsp3 python", [twists.short_list]),
    *_plans("xcsp3 json python", [named.count, named.all_different, named.regular], "redundant"),
    *_plans("xcsp3", [named.all_equal, named.all_different_lists, named.mdd], "redundant"),
    *_plans("xcsp3 xcsp3 xcsp2", [twists.linear]),
    *_plans("xcsp3 python python", [twists.layered_automaton]),
    *_plans("qdimacs", [expressions.formula]),
    *_plans("qcir", [expressions.circuit]),
)
"""Nor does any come from these."""

_LARGE = (
    *(tables.large_domain, tables.large_pair, tables.wide_table, tables.loose_table),
    *(expressions.large_relation, expressions.large_expression, expressions.loose_expression),
    *(corners.long_clause, tables.full_table),
)
TURNS = Random(0).sample(PLANS, len(PLANS))
LIGHT_TURNS = [plan for plan in TURNS if plan.setting != "long" and plan.recipe not in _LARGE]
TWISTED_TURNS = Random(0).sample(TWISTED_PLANS, len(TWISTED_PLANS))
UNUSUAL_TURNS = Random(0).sample(UNUSUAL_PLANS, len(UNUSUAL_PLANS))


def nth_plan(number: int, turns: Sequence[Plan] = TURNS) -> tuple[Plan, int]:
    """The plan of this turn, and how many turns its recipe has had before in that format."""
    rounds, place = divmod(number, len(turns))
    plan = turns[place]
    alike = [other[:2] == plan[:2] for other in turns]
    return plan, rounds * sum(alike) + sum(alike[:place])
