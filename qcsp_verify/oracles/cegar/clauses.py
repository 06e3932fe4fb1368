"""Clauses for one block of existentials and its constraints with what came before."""

from __future__ import annotations

from collections.abc import Callable, Mapping, MutableMapping, Sequence

from qcsp_verify.bits import full, members
from qcsp_verify.oracles.cegar.game import Game, Link
from qcsp_verify.oracles.circuit import FALSE, TRUE, Circuit, Wires
from qcsp_verify.oracles.tables import Table

_FEW_CONFLICTS = 2


def add_block(
    game: Game,
    circuit: Circuit,
    block: Sequence[int],
    wires: MutableMapping[int, Wires],
    fixed: Mapping[int, int],
    alive: Callable[[int, int], int],
) -> None:
    """Require values for ``block``, and add its variables to ``wires``.

    An earlier neighbour has ``wires``, or a ``fixed`` value, or is accounted for by ``alive``.
    """
    for k in block:
        allowed = game.legal[k]
        links = []
        for link in game.links[k]:
            if link.earlier in fixed:
                allowed &= link.relation.rows[fixed[link.earlier]]
            elif link.earlier in wires:
                links.append(link)
        if game.clause_like[k]:
            free = allowed & ~sum(link.threatened for link in links)
            circuit.require([alive(k, free), *_demands(circuit, links, allowed, wires)])
            continue
        own = wires[k] = circuit.choice(game.sizes[k], allowed)
        for c in members(allowed):
            if (literal := alive(k, 1 << c)) != TRUE:
                circuit.require([-own[c], literal])
        for earlier, relation, _ in links:
            _add_supports(circuit, own, wires[earlier], relation.columns)
            if len(own) > 2 or len(wires[earlier]) > 2:
                _add_supports(circuit, wires[earlier], own, relation.rows)


def _demands(
    circuit: Circuit, links: Sequence[Link], allowed: int, wires: Mapping[int, Wires]
) -> list[int]:
    """For each threatened value of a clause-like variable, the one thing that it asks."""
    return [
        circuit.member(wires[earlier], relation.columns[c])
        for earlier, relation, threatened in links
        for c in members(threatened & allowed)
    ]


def _add_supports(circuit: Circuit, source: Wires, target: Wires, table: Table) -> None:
    """Gent's support encoding, or plain conflict clauses for a value that has very few."""
    everything = full(len(target))
    for taken, supports in zip(source, table, strict=True):
        conflicts = everything & ~supports
        if taken == FALSE or not conflicts:
            continue
        if conflicts.bit_count() <= _FEW_CONFLICTS:
            for b in members(conflicts):
                circuit.require([-taken, -target[b]])
        else:
            circuit.require([-taken, *[target[b] for b in members(supports)]])
