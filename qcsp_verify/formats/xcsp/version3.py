"""An XCSP3 instance: its sections, its prefix, and the forms that repeat a constraint."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from qcsp_verify.building.assembly import show
from qcsp_verify.errors import InputError
from qcsp_verify.formats.originals import restore_originals
from qcsp_verify.formats.xcsp.arrays import Variables
from qcsp_verify.formats.xcsp.constraints import Constraints
from qcsp_verify.formats.xcsp.model import Block, Model, check_type
from qcsp_verify.formats.xcsp.syntax import integer
from qcsp_verify.formats.xcsp.tree import Element, Instruction
from qcsp_verify.limits import Budget
from qcsp_verify.problem import Problem, Quantifier

_PARAMETER = re.compile(r"%([0-9]+|\.\.\.)")


def read_version3(root: Element, instructions: Sequence[Instruction], model: Model) -> Problem:
    found = root.attributes.get("format", "XCSP3")
    if found.upper() != "XCSP3":
        raise InputError(f"the format {show(found)} is not supported")
    for child in root.children:
        if child.tag == "objectives":
            raise child.error(f"{child} is not supported: there is no optimisation")
    quantified = check_type(root)
    optional = ["constraints", "quantification", "annotations"]
    sections = root.parts(["variables"], optional, "format", "type")
    variables = Variables(sections["variables"], model)
    if "quantification" in sections:
        model.quantify(variables.declared, _blocks(sections["quantification"], variables))
    else:
        model.quantify(variables.declared, [] if quantified else None)
    if "constraints" in sections:
        _read_constraints(sections["constraints"], model, variables)
    if "annotations" in sections:
        model.assembler.notices.append("<annotations> only guide a search, and are not used")
    return restore_originals(model.assembler.finish(), instructions)


def _blocks(section: Element, variables: Variables) -> Iterator[Block]:
    for element in section.branch(("exists", "forall")):
        if element.children:
            raise element.children[0].error(f"constraints in {element} (QCSP+) are not supported")
        with element:
            names = variables.expand(element.leaf())
        yield element, Quantifier(element.tag), names


def _read_constraints(section: Element, model: Model, variables: Variables) -> None:
    constraints = Constraints(model, variables)
    waiting = section.branch(None)[::-1]
    while waiting:
        element = waiting.pop()
        with element:
            if element.tag == "block":
                waiting += element.branch(None)[::-1]
            elif element.tag == "group":
                _read_group(element, constraints, variables, model.budget)
            elif element.tag == "slide":
                _read_slide(element, constraints, variables, model.budget)
            else:
                constraints.template(element)(lambda text, separator: text)


def _read_group(
    group: Element, constraints: Constraints, variables: Variables, budget: Budget
) -> None:
    if not group.branch(None):
        raise InputError(f"{group} lacks a constraint")
    pattern, *rows = group.children
    template = _Filler(pattern, constraints, budget)
    for row in rows:
        with row:
            if row.tag != "args":
                raise InputError(f"expected <args> in {group}, not {row}")
            template.add(variables.expand(row.leaf()))


def _read_slide(
    slide: Element, constraints: Constraints, variables: Variables, budget: Budget
) -> None:
    children = slide.branch(None, "circular")
    if len(children) < 2 or any(child.tag != "list" for child in children[:-1]):
        raise InputError(f"{slide} holds one or more <list> and then one constraint")
    circular = slide.attributes.get("circular", "false").lower()
    if circular not in ("true", "false"):
        raise InputError(f"circular={show(circular)} is neither true nor false")
    *lists, pattern = children
    template = _Filler(pattern, constraints, budget)
    tracks = []
    for element in lists:
        with element:
            names = variables.expand(element.leaf("collect", "offset"))
            width = _positive(element, "collect")
            if len(lists) == 1 and not template.open_ended:
                width = template.arity
            elif len(lists) == 1 and "collect" not in element.attributes:
                raise InputError("with %... the list needs collect= to give the window's width")
            end = len(names) if circular == "true" else len(names) - width + 1
            tracks.append((names, width, range(0, end, _positive(element, "offset"))))
    counts = {len(starts) for _, _, starts in tracks}
    if len(counts) > 1:
        raise InputError(f"the lists of {slide} give different numbers of windows")
    (count,) = counts
    budget.spend(items=count * sum([width for _, width, _ in tracks]))
    for window in range(count):
        template.add(
            [
                names[(starts[window] + step) % len(names)]
                for names, width, starts in tracks
                for step in range(width)
            ]
        )


def _positive(element: Element, key: str) -> int:
    number = integer(element.attributes.get(key, "1"))
    if number < 1:
        raise InputError(f"{key}={number} must be above zero")
    return number


class _Filler:
    """A constraint with parameters. ``%...`` is every argument after the last numbered one."""

    def __init__(self, pattern: Element, constraints: Constraints, budget: Budget) -> None:
        self._template = constraints.template(pattern)
        self._budget = budget
        texts = [part.text for part in (pattern, *pattern.children)]
        used = {parameter for text in texts for parameter in _PARAMETER.findall(text)}
        self.open_ended = "..." in used
        self.arity = 1 + max(map(integer, used - {"..."}), default=-1)

    def add(self, arguments: Sequence[str]) -> None:
        if len(arguments) < self.arity or (len(arguments) > self.arity and not self.open_ended):
            raise InputError(f"the constraint takes {self.arity} arguments, not {len(arguments)}")

        def fill(text: str, separator: str) -> str:
            def argument(parameter: re.Match[str]) -> str:
                if parameter[1] == "...":
                    self._budget.spend(len(text))
                    before = text[: parameter.start()]
                    nested = before.count("(") > before.count(")")
                    filling = ("," if nested else separator).join(arguments[self.arity :])
                else:
                    filling = arguments[int(parameter[1])]
                self._budget.spend(10 * len(filling) + 50)
                return filling

            self._budget.spend(len(text))
            return _PARAMETER.sub(argument, text)

        self._template(fill)
