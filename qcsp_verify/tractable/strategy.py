"""A winning strategy of polynomial size, the same for all five classes.

The paper's tree is exponential. Here each existential has one rule: suit the variables already
played that precede it in the ordering, and suit every value still open to its dif set. The second
part is what keeps it independent of later universals (Lemma 3).
"""

from collections.abc import Container, Mapping, Sequence

from qcsp_verify.bits import largest, members
from qcsp_verify.evidence import Guard, Ordering, Rule
from qcsp_verify.tractable.compatibility import dif_neighbours, positions
from qcsp_verify.tractable.network import Network


def make_rules(network: Network, ordering: Ordering, skip: Container[int] = ()) -> list[Rule]:
    """Rules in playing order: block by block in the prefix, and by ``ordering`` inside a block."""
    position, block = positions(ordering), network.block

    def known_neighbours(variable: int, mover: int) -> tuple[int, ...]:
        return tuple(
            i
            for i in network.supports[variable]
            if block[i] <= block[mover] and position[i] < position[mover]
        )

    rules = []
    for k in sorted(ordering, key=block.__getitem__):
        if network.universal[k] or k in skip:
            continue
        guards = tuple(
            Guard(g, network.domains[g], known_neighbours(g, k))
            for g in dif_neighbours(network, position, k)
        )
        rules.append(Rule(k, network.domains[k], known_neighbours(k, k), guards))
    return rules


def choose(network: Network, rule: Rule, played: Mapping[int, int]) -> int:
    """The value that a rule plays."""
    candidates = _suiting(network, rule.variable, rule.values, rule.given, played)
    for guard in rule.guards:
        supports = network.supports[rule.variable][guard.variable]
        for value in members(_suiting(network, guard.variable, guard.values, guard.given, played)):
            candidates &= supports[value]
    assert candidates, "the class property leaves a candidate"
    return largest(candidates)


def _suiting(
    network: Network, variable: int, values: int, given: Sequence[int], played: Mapping[int, int]
) -> int:
    tables = network.supports[variable]
    for i in given:
        values &= tables[i][played[i]]
    return values


class RulePlayer:
    """Plays the variables that have a rule."""

    def __init__(self, network: Network, rules: Sequence[Rule]) -> None:
        self._network = network
        self._by_block: dict[int, list[Rule]] = {}
        for rule in rules:
            self._by_block.setdefault(network.block[rule.variable], []).append(rule)

    def __call__(self, block: int, played: dict[int, int]) -> None:
        for rule in self._by_block.get(block, ()):
            played[rule.variable] = choose(self._network, rule, played)
