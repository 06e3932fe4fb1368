"""Seeded models. Each has one recipe in the foreground, so that nothing hides a fault in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from qcsp_verify.reference.constraints import Constraint, Statement
from qcsp_verify.reference.drawing import corners, tables, templates, twists
from qcsp_verify.reference.drawing.draft import Draft
from qcsp_verify.reference.drawing.plans import COMPANY, Plan
from qcsp_verify.reference.model import Model, Variable
from qcsp_verify.reference.terms import Var, magnitude

_ATTEMPTS = 12
_ALONE = ("alone", "long", "symbolic", "twisted", "redundant", "parameters")
_CONSTANT = (tables.trivial, corners.settled)


def draw_model(
    rng: Random, plan: Plan, turn: int, *, tame: bool = False, plain: bool = False
) -> Model:
    """A model of the plan with plays won and plays lost, unless that is not to be had.

    A ``plain`` one gets no universals but those that its restrictions need.
    """
    for _ in range(_ATTEMPTS):
        model = _attempt(Draft(rng, plan.format, turn, tame=tame), plan)
        constant = plan.recipe in _CONSTANT and plan.setting == "alone"
        if constant or len(set(model.outcomes.values())) == 2:
            break
    return model if tame or plain or plan.setting.endswith("where") else _quantified(rng, model)


def _attempt(d: Draft, plan: Plan) -> Model:
    plays = d.plays
    d.long, d.symbolic = plan.setting == "long", plan.setting == "symbolic"
    if plan.setting not in _ALONE:
        d.plays //= 2 if plan.setting in ("nested", "after-where") else 5
    statements = plan.recipe(d)
    d.plays = plays
    if plan.setting == "group":
        statements = [templates.grouped(d, statements[0].expand()[0])]
    elif plan.setting == "nested":
        rule = templates.nested(d, statements[0].expand()[0])
        statements = [templates.grouped(d, rule) if d.chance(0.1) else rule]
    elif plan.setting == "after-where":
        # The recipe is the goal, in which a universal's illegal move excuses any number of steps.
        statements = [tables.table_on(d, [d.variable()], 0.5), statements[0]]
    elif plan.setting == "twisted":
        statements = [twists.twisted(d, statements[0].expand()[0])]
    elif plan.setting == "redundant":
        statements = [twists.redundant(d, statements[0].expand()[0])]
    elif plan.setting == "parameters":
        statements = [twists.with_constants_as_parameters(d, statements[0].expand()[0])]
    elif plan.setting == "tables-where":
        # Each player has several ways to move illegally, and nothing but tables says which.
        pool = [
            *map(Var, d.domains),
            *(d.new((0, 1, 2)) for _ in range(max(0, 4 - len(d.domains)))),
        ]
        statements += [tables.table_on(d, d.rng.sample(pool, 2), 0.25) for _ in range(5)]
    elif plan.setting not in _ALONE:
        for _ in range(d.rng.randint(1, 3) if plan.setting.endswith("where") else 1):
            d.turn, d.reuse = d.rng.randrange(60), 0.6
            statements += d.rng.choice(COMPANY[plan.format])(d)
    if not d.domains and not d.native:
        d.variable()
    names = list(d.domains)
    if not d.tame and d.chance(0.7):
        d.rng.shuffle(names)
    variables = [Variable(name, d.domains[name]) for name in names]
    if plan.setting.endswith("where"):
        statements = _restrict(d, variables, statements, plan.setting != "exists-where")
    elif d.chance(0.5):
        statements.reverse()
    landmarks = tuple({**d.planted, **mark} for mark in d.landmarks or [{}])
    name = d.rng.choice([None, "plan", "é <&> 1"]) if d.native else None
    refusable = d.refusable or any(
        _overflows(d, rule) for each in statements for rule in each.expand()
    )
    return Model(tuple(variables), tuple(statements), landmarks, name, d.limits, refusable)


def _overflows(d: Draft, rule: Constraint) -> bool:
    """Whether an expression may reach a size that the readers refuse."""
    if rule.kind == "intension":
        return magnitude(rule.parts["function"], d.domains) >= 2**62
    return any(_overflows(d, branch) for branch in rule.parts.get("branches", ()))


def _restrict(
    d: Draft, variables: list[Variable], statements: Sequence[Statement], universal: bool
) -> list[Statement]:
    """Make the first statement a restriction, and some others too. Return the goal."""
    variables[:] = [replace(variable, universal=d.chance(0.4)) for variable in variables]
    names = [variable.name for variable in variables]
    goal: list[Statement] = []
    for number, rule in enumerate(statements):
        assert isinstance(rule, Constraint)
        if number and (number == len(statements) - 1) != d.chance(0.15):
            goal.append(rule)
            continue
        place = max(map(names.index, rule.scope), default=0)
        place = d.rng.randrange(place, len(names)) if d.chance(0.2) else place
        mover = variables[place]
        # Every third model has the other player, so that each kind meets both in each format.
        flag = mover.universal if number else universal != d.chance(0.3)
        variables[place] = replace(mover, universal=flag, where=(*mover.where, rule))
    return goal


def _quantified(rng: Random, model: Model) -> Model:
    """Add universals while the model stays true, and at times the one that makes it false.

    Either way the verdict hangs on little, as it must to show a move that is made too early.
    """
    places = rng.sample(range(len(model.variables)), min(4, len(model.variables)))
    if rng.random() < 0.15:
        return model
    for place in places:
        changed = model.with_universal(place)
        if not model.small or changed.truth():
            model = changed
        elif rng.random() < 0.2:
            return changed
    return model
