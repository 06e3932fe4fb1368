"""An explanation in sentences, which the text and the page both lay out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qcsp_verify.evidence import Verdict
from qcsp_verify.explanation import phrases
from qcsp_verify.explanation.findings import Explanation, NamedRule, Playbook, Step
from qcsp_verify.explanation.obstacles import describe, obstacles_of
from qcsp_verify.explanation.phrases import counted, name, names, values
from qcsp_verify.explanation.plays import Node, fold

_FIXED_ORDER = ("qbtp", "qmme")


@dataclass(frozen=True)
class Item:
    label: str
    text: str
    children: Sequence[Item] = ()


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lead: str
    items: Sequence[Item] = ()
    closing: str = ""


def summary(found: Explanation) -> str:
    result, smallest = found.result, found.classification.smallest
    if found.classification.refuted:
        why = "Arc consistency alone refutes it."
    elif smallest is not None:
        why = f"It survives arc consistency and lies in {smallest}, so a winning strategy exists."
    elif result.verdict is Verdict.UNKNOWN:
        return f"It lies in none of the five classes, and {result.reason}."
    else:
        outcome = "a part of its kernel false"
        if result.verdict is Verdict.TRUE:
            outcome = "its kernel true"
        why = f"It lies in none of the five classes, and an oracle found {outcome}."
    if result.certifiable:
        return f"{why} For a proof, run solve --certificate."
    return f"{why} This answer has no certificate."


def size(found: Explanation) -> str:
    problem = found.problem
    variables = counted(len(problem.variables), "variable")
    constraints = counted(len(problem.relations) + len(problem.unary), "constraint")
    text = f"{variables} in {counted(len(problem.blocks), 'block')}, {constraints}."
    if auxiliary := [variable.name for variable in problem.variables if variable.auxiliary]:
        text += f" Standing for constraints on three or more variables: {names(auxiliary)}."
    return text


def sections(found: Explanation, limit: int) -> Iterator[Section]:
    """No list is much longer than ``limit``, and each says what it leaves out."""
    if found.classification.refuted:
        yield _refutation(found, limit)
        return
    if found.kernel:
        yield _kernel(found, limit)
    if found.strategy is not None and found.problem.variables:
        yield _plays(found, found.strategy, limit)
        if found.strategy.rules:
            yield _rules(found, found.strategy, limit)
    if found.steps:
        removed = counted(sum(len(step.values) for step in found.steps), "value")
        lead = f"It removes {removed} that no winning strategy uses, before any class is tested."
        yield Section("removals", "What arc consistency removes", lead, _steps(found.steps, limit))
    yield _classes(found, limit)


def _refutation(found: Explanation, limit: int) -> Section:
    last = found.steps[-1]
    if found.problem.variables[found.problem.positions[last.variable]].universal:
        move = phrases.setting(last.variable, last.values[0])
        closing = f"But {name(last.variable)} is universal, so the opponent plays {move} and wins."
    else:
        closing = f"That leaves {name(last.variable)} with no value."
    lead = "Each step rules out values that no winning strategy can use."
    return Section("chain", "Why it is false", lead, _steps(found.steps, limit), closing)


def _steps(steps: Sequence[Step], limit: int) -> list[Item]:
    """A long chain keeps both its ends: where it starts, and the contradiction."""

    def shown(start: int, stop: int) -> list[Item]:
        return [Item(f"{at + 1}.", _step(steps[at])) for at in range(start, stop)]

    if len(steps) <= limit + 1:
        return shown(0, len(steps))
    half = limit // 2
    return [
        *shown(0, half),
        _left_out(len(steps) - 2 * half, "step"),
        *shown(len(steps) - half, len(steps)),
    ]


def _step(step: Step) -> str:
    claim = f"{name(step.variable)} cannot be {values(step.values, 'or')}"
    if step.by is None:
        return f"{claim}: its own constraint forbids that."
    other, against = name(step.by), values(step.against, "or")
    if step.cause == "universal":
        return f"{claim}: the opponent would later answer with {other} = {against}."
    if not step.against:
        return f"{claim}: no value of {other} goes with that."
    earlier = phrases.series(map(str, step.after), "and")
    plural = "s" * (len(step.after) > 1)
    return f"{claim}: that needs {other} = {against}, ruled out in step{plural} {earlier}."


def _kernel(found: Explanation, limit: int) -> Section:
    inside, total = sum(map(len, found.kernel)), len(found.problem.variables)
    lead = (
        f"The polynomial algorithms leave {inside:,} of the {total:,} variables, "
        f"in {counted(len(found.kernel), 'independent part')}. "
        "The instance is true exactly when every part is."
    )
    parts = sorted(found.kernel, key=lambda part: part != found.false_part)
    settled = "true" if found.result.verdict is Verdict.TRUE else "-"
    items = [
        Item("false" if part == found.false_part else settled, names(part, limit=limit))
        for part in parts
    ]
    closing = "For the kernel as an instance of its own, run solve --kernel."
    if found.result.verdict is Verdict.FALSE and found.false_part is None:
        closing = f"The time ran out before the false part was singled out. {closing}"
    title = "Why it is false" if found.result.verdict is Verdict.FALSE else "The kernel"
    return Section("kernel", title, lead, _shortened(items, limit, "part"), closing)


def _plays(found: Explanation, strategy: Playbook, limit: int) -> Section:
    title = "How the strategy plays"
    if not strategy.plays:
        return Section("play", title, f"No play is shown: {strategy.reason}.")
    root = fold(found.problem, strategy.plays)
    opening = [Item("play", phrases.settings(root.answers, limit))] if root.answers else []
    if not root.children:
        return Section("play", title, "No variable is universal, so one solution does.", opening)
    if len(strategy.plays) > 1:
        lead = f"All {len(strategy.plays)} plays, each of which meets every constraint."
        branches = [_branch(child, limit) for child in root.children]
        return Section("tree", title, lead, opening + branches)
    lead = "The only play."
    if not strategy.complete:
        lead = "The tree is too large to show. In this play each universal takes its first value."
    return Section("play", title, lead, _shortened(opening + _rounds(root), limit, "turn"))


def _branch(node: Node, limit: int) -> Item:
    assert node.move is not None
    answers = f": {phrases.settings(node.answers, limit)}" if node.answers else ""
    children = [_branch(child, limit) for child in node.children]
    return Item("if", phrases.setting(*node.move) + answers, children)


def _rounds(node: Node) -> list[Item]:
    """One play, as a line for each block."""
    items, moves = [], {}
    while node.children:
        [node] = node.children
        assert node.move is not None
        moves[node.move[0]] = node.move[1]
        if node.answers or not node.children:
            items.append(Item("given", phrases.settings(moves)))
            moves = {}
        if node.answers:
            items.append(Item("play", phrases.settings(node.answers)))
    return items


def _rules(found: Explanation, strategy: Playbook, limit: int) -> Section:
    lead = "In this order, each variable takes the last value, as listed, that meets its rule."
    if found.kernel:
        lead = f"In each block an oracle moves for the kernel first. {lead}"
    items = [Item("-", _rule(rule)) for rule in strategy.rules]
    return Section("rules", "The rules behind the moves", lead, _shortened(items, limit, "rule"))


def _rule(rule: NamedRule) -> str:
    if len(rule.values) == 1 or not (rule.given or rule.guards):
        return f"{name(rule.variable)} is always {phrases.value(rule.values[-1])}."
    demands = []
    if rule.given:
        demands.append(f"suits {names(rule.given, 'and')}")
    if rule.guards:
        demands.append(f"suits every value still open to the later {names(rule.guards, 'and')}")
    choice = values(rule.values) if len(rule.values) <= 6 else counted(len(rule.values), "value")
    return f"{name(rule.variable)}, from {choice}: {', and '.join(demands)}."


def _classes(found: Explanation, limit: int) -> Section:
    items = []
    classes = found.classification.classes
    for class_name, result in classes.items():
        fixed = class_name in _FIXED_ORDER
        if result.ordering is not None:
            order = f"the order {names(result.ordering, limit=limit)}"
            if list(result.ordering) == list(found.problem.positions):
                order = "the order of the prefix"
            items.append(Item(class_name, f"yes, in {order}."))
            continue
        twin = next(other for other in classes if classes[other].witness == result.witness)
        if twin != class_name:
            items.append(Item(class_name, f"no, for the same reasons as {twin}."))
            continue
        obstacles = obstacles_of(result)
        text = "no. The order of the prefix fails:"
        if not fixed:
            stuck = sorted(
                (o["variable"] for o in obstacles), key=found.problem.positions.__getitem__
            )
            text = f"no. None of {names(stuck, 'and')} can follow all the others:"
        domains = found.classification.domains
        reasons = [Item("-", describe(o, domains[o["variable"]])) for o in obstacles]
        items.append(Item(class_name, text, _shortened(reasons, limit // 4, "reason")))
    lead = "An arc-consistent instance in any one of them is true."
    return Section("classes", "The five classes", lead, items)


def _shortened(items: list[Item], limit: int, noun: str) -> list[Item]:
    if len(items) <= limit + 1:
        return items
    return [*items[:limit], _left_out(len(items) - limit, noun)]


def _left_out(number: int, noun: str) -> Item:
    return Item("...", f"{counted(number, noun)} left out; --json has all.")
