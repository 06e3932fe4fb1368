"""Seeded instance families. An instance depends only on its family, parameters, seed and index."""

import inspect
from collections.abc import Callable, Mapping
from random import Random
from typing import Any, NamedTuple

from qcsp_verify.errors import InputError, QcspError
from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.generators.exhaustive import count_instances, nth_instance
from qcsp_verify.generators.families import FAMILIES, MIX, promised
from qcsp_verify.generators.models import users_models
from qcsp_verify.generators.reducible import AIMS
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.generators.swarm import swarm, swarm2
from qcsp_verify.problem import Problem


class Parameter(NamedTuple):
    kind: type
    meaning: str
    least: float = 0
    most: float = 10**6
    choices: tuple[str, ...] = ()


PARAMETERS = {
    "variables": Parameter(int, "number of variables", 1),
    "values": Parameter(int, "size of each domain", 1, 1000),
    "alternations": Parameter(int, "changes of quantifier in the prefix", 0, 10**4),
    "universals": Parameter(float, "share of the variables that are universal", 0, 1),
    "degree": Parameter(int, "constraints from each existential to earlier variables", 1),
    "keyed": Parameter(float, "share of the existentials whose supports are not nested", 0, 1),
    "in_class": Parameter(str, "the class to plant", choices=CLASS_NAMES),
    "verdict": Parameter(str, "the truth value to plant", choices=("true", "false")),
    "flips": Parameter(int, "tuples flipped after planting, which voids class and verdict"),
    "density": Parameter(float, "share of the eligible pairs that are constrained", 0, 1),
    "tightness": Parameter(float, "share of the tuples that an ∃∃ constraint forbids", 0, 1),
    "universal_tightness": Parameter(float, "share of a bijection that ∀∃ forbids", 0, 1),
    "length": Parameter(int, "copies along each chain in the last block", 1, 1000),
    "aim": Parameter(str, "the rule, trap or open case to aim at", choices=AIMS),
    "core": Parameter(int, "number of variables in the hard core", 1),
}

DEFAULT_FAMILY = "swarm2"
"""What a campaign on this package alone generates."""

_BY_TURN: dict[str, Callable[[Random, int], Specimen]] = {
    "swarm2": swarm2,
    "swarm": swarm,
    "models": users_models,
}

DESCRIPTIONS = {
    "swarm2": "Each instance draws its own features and sizes.",
    "swarm": "The same with fewer kinds, none of which is vast.",
    "models": "Models as users write them, in every format.",
    "mix": "The small families in turn.",
    **{name: (family.__doc__ or "").splitlines()[0] for name, family in FAMILIES.items()},
    "exhaustive": "Every instance of one tiny size, by index.",
}


def generate(family: str = "mix", *, seed: int = 0, index: int = 0, **parameters: Any) -> Problem:
    """The ``index``-th instance of a family. It is the same on every run and machine."""
    made = generate_specimen(family, seed=seed, index=index, **parameters)
    if made.unread is not None:
        raise QcspError(f"the generated instance {made.problem.name} was not read:\n{made.unread}")
    return made.problem


def generate_specimen(
    family: str = "mix", *, seed: int = 0, index: int = 0, **parameters: Any
) -> Specimen:
    """The instance that ``generate`` gives, with all that its family knows about it."""
    settings = settings_of(family, parameters)
    name = f"{family}-{seed}-{index}"
    made: Problem | Specimen
    if family == "exhaustive":
        made = nth_instance(index, **settings)
    elif family in _BY_TURN:
        made = _BY_TURN[family](Random(name), index)
    else:
        chosen = MIX[index % len(MIX)] if family == "mix" else family
        made = FAMILIES[chosen](Random(name), **settings)
    made = made if isinstance(made, Specimen) else Specimen(made, known=promised(family, settings))
    # No one else has seen this instance yet, and a copy would have to know all that it holds.
    vars(made.problem)["name"] = name
    return made


def family_size(family: str, parameters: Mapping[str, Any]) -> int | None:
    """How many instances the family has, or None when they never run out."""
    settings = settings_of(family, parameters)
    return count_instances(**settings) if family == "exhaustive" else None


def batch_size(
    family: str, parameters: Mapping[str, Any], first: int, asked: int | None
) -> int | None:
    """How many instances to make from index ``first``: those asked for, or all that are left."""
    exists = family_size(family, parameters)
    if exists is None:
        return asked
    size = asked or max(1, exists - first)
    if first + size > exists:
        raise InputError(f"there are only {exists} instances of this size")
    return size


def settings_of(family: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The family's defaults, overridden by the parameters once they are checked."""
    if family not in DESCRIPTIONS:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(DESCRIPTIONS)}")
    settings: dict[str, Any] = {}
    if family == "exhaustive":
        settings = {"variables": 2, "values": 2}
    elif family in FAMILIES:
        _, *keywords = inspect.signature(FAMILIES[family]).parameters.values()
        settings = {keyword.name: keyword.default for keyword in keywords}
    for name, value in parameters.items():
        if name not in settings:
            takes = f"it takes {', '.join(settings)}" if settings else "it takes none"
            raise InputError(f"the family {family!r} has no parameter {name!r}; {takes}")
        _check(name, value)
    return {**settings, **parameters}


def _check(name: str, value: object) -> None:
    kind, _, least, most, choices = PARAMETERS[name]
    if choices:
        if value not in choices:
            raise InputError(
                f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}"
            )
    elif (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or (kind is int and isinstance(value, float))
        or not least <= value <= most
    ):
        what = "a whole number" if kind is int else "a number"
        raise InputError(f"{name} must be {what} from {least} to {most}, not {value!r}")
