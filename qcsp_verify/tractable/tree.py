"""The paper's explicit strategy trees, for small instances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qcsp_verify.bits import largest, members
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.evidence import Ordering
from qcsp_verify.tractable.network import Network

MAX_NODES = 100_000

Scenario = tuple[int, ...]


class Tree(NamedTuple):
    """A tree with one level for each variable of ``levels``, held as its root-to-leaf paths.

    A node is a prefix of a path, so paths that agree up to a level share their nodes up to there.
    """

    levels: Ordering
    scenarios: tuple[Scenario, ...]


def build_tree(network: Network, ordering: Ordering, max_nodes: int = MAX_NODES) -> Tree:
    """The solution of the adjoint problem that Theorem 3's proof builds, level by level."""
    _refuse_if_large(network, ordering, max_nodes)
    scenarios: list[Scenario] = [()]
    for level, k in enumerate(ordering):
        if network.universal[k]:
            scenarios = [(*path, c) for path in scenarios for c in members(network.domains[k])]
            continue
        # Everything below one node of k's closest universal must get the same label.
        depth = _depth(ordering, closest_universal(network, k))
        tables = network.supports[k]
        above = [(at, tables[i]) for at, i in enumerate(ordering[:level]) if i in tables]
        candidates: dict[Scenario, int] = {}
        for path in scenarios:
            values = candidates.get(path[:depth], network.domains[k])
            for at, supports in above:
                values &= supports[path[at]]
            assert values, "the class property leaves a candidate"
            candidates[path[:depth]] = values
        scenarios = [(*path, largest(candidates[path[:depth]])) for path in scenarios]
    return Tree(ordering, tuple(scenarios))


def closest_universal(network: Network, k: int) -> int | None:
    """The last universal before ``k`` in the prefix. None stands for the root, the paper's x0."""
    return next((i for i in reversed(range(k)) if network.universal[i]), None)


def is_compatible(tree: Tree, universal: int | None, existential: int) -> bool:
    """Definition 7: below each node of ``universal``, ``existential`` has a single label."""
    depth, level = _depth(tree.levels, universal), tree.levels.index(existential)
    labels: dict[Scenario, int] = {}
    return all(
        labels.setdefault(path[:depth], path[level]) == path[level] for path in tree.scenarios
    )


def shift_level(tree: Tree, existential: int, universal: int | None) -> Tree:
    """Lemma 3: move an existential's level up to just below a universal's, keeping every path."""
    if _depth(tree.levels, universal) > tree.levels.index(existential):
        raise InputError("a level can only be shifted up")
    if not is_compatible(tree, universal, existential):
        raise InputError("the level cannot be shifted: its labels depend on a later universal")
    levels = [i for i in tree.levels if i != existential]
    levels.insert(_depth(levels, universal), existential)
    return _relink(tree, levels)


def shift_to_prefix(network: Network, tree: Tree) -> Tree:
    """Lemma 3 for every existential, which turns the adjoint's solution into the instance's."""
    for k in reversed(range(len(network))):  # last first, so that each block ends up in order
        if not network.universal[k]:
            tree = shift_level(tree, k, closest_universal(network, k))
    return tree


def _depth(levels: Sequence[int], universal: int | None) -> int:
    return 0 if universal is None else levels.index(universal) + 1


def _relink(tree: Tree, levels: Iterable[int]) -> Tree:
    levels = tuple(levels)
    old_level = {variable: at for at, variable in enumerate(tree.levels)}
    paths = (tuple(path[old_level[i]] for i in levels) for path in tree.scenarios)
    return Tree(levels, tuple(sorted(paths)))


def _refuse_if_large(network: Network, ordering: Ordering, max_nodes: int) -> None:
    width, nodes = 1, 0
    for k in ordering:
        if network.universal[k]:
            width *= network.domains[k].bit_count()
        nodes += width
        if nodes > max_nodes:
            raise TooLargeError(
                f"the strategy tree would have more than {max_nodes:,} nodes; "
                "play the strategy move by move instead"
            )
