"""Moving the sizes at which code changes its method, so that a tiny instance takes the other one.

No answer may depend on any of these. Limits, which refuse an instance, and the constants that
belong to a stored format are not among them.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from random import Random

Settings = Mapping[str, float]
Switches = Mapping[str, tuple[float, ...]]
"""For constants of the package, as ``module.NAME``, the values to try."""

READING: Switches = {
    "building.tables.FEW_TUPLES": (0, 0, 3),
    "building.tables._FEW_CLAUSES": (0, 2),
    "building.tables._TUPLES_PER_EDGE": (0,),
    "building.tables._MOST_PACKERS": (0, 1),
    "formats.xcsp.cutting._LONGEST_CHOICE": (1, 2),
    "formats.xcsp.evaluation._CELLS_AT_ONCE": (150, 500),
    "formats.xcsp.tabulation._WORTH_TRYING": (1,),
}
ORACLE: Switches = {
    "oracles.cegar.clauses._FEW_CONFLICTS": (0, 1),
    "oracles.cegar.expansion._WEIGHT_PER_STEP": (0, 1000, 10_000, 10_000),
    "oracles.circuit._PAIRWISE_UP_TO": (2,),
}
SOLVING: Switches = {
    **ORACLE,
    "certificates.checker.clausal._LONG_SCAN": (2,),
    "certificates.checker.properties._PAGE_BITS": (1, 4, 8),
    "encodings.qdimacs._PAIRWISE_UP_TO": (2,),
    "rules.conditions.MAX_CASES": (1, 2),
    "rules.conditions.MAX_ORDER_STATES": (1, 3),
    "rules.propagation.MAX_REVISIONS": (1, 4),
    "tractable.properties._FEW_NEIGHBOURS": (0,),
    "tractable.properties._FIRST_BATCH": (1, 2),
    "tractable.properties._PROBES": (0,),
}
NO_FIRST_ROUND: Settings = {"deciding.portfolio._FIRST_ROUND": 1e-9}

_SHARE = 0.75


def drawn(rng: Random, switches: Switches) -> Settings:
    return {name: rng.choice(values) for name, values in switches.items() if rng.random() < _SHARE}


def described(settings: Settings) -> str:
    listed = ", ".join(f"{name}={value}" for name, value in settings.items())
    return f"with {listed or 'no switch moved'}"


@contextmanager
def moved(settings: Settings) -> Iterator[None]:
    """It acts on this whole process and on no other, so it is for a campaign's worker alone."""
    with ExitStack() as stack:
        for path, value in settings.items():
            where, _, name = path.rpartition(".")
            module = import_module(f"qcsp_verify.{where}")
            stack.callback(setattr, module, name, getattr(module, name))
            setattr(module, name, value)
        yield
