"""Stored replay commands name a family, a seed and an index, so these must never change."""

import hashlib

import pytest

import qcsp_verify as qv
from qcsp_verify.generators import DESCRIPTIONS

# Each was taken from the first release that had the family.
RELEASED = {
    "mix": "901f791ae378",
    "qbtp": "0ecabacd6eb1",
    "qbtp-block": "61e2d93585ae",
    "qbtp-adjoint": "24b76668328f",
    "qmme": "caca9aa6bb25",
    "qmme-adjoint": "87f3210db1d3",
    "true-outside": "c917fdf9d312",
    "false-outside": "6395e9838a81",
    "adaptive": "d3aab3198256",
    "narrowing": "328ef9fe2ab3",
    "near-miss": "38041180d44a",
    "long-propagation": "c37361517014",
    "cascade": "20d5d517c372",
    "degenerate": "e71ecb032af6",
    "uniform": "743e38e71e87",
    "crowded": "a9827fde4ae3",
    "small-planted": "1f56d8a414d0",
    "small-cores": "cf70f7cb3cb3",
    "planted": "a8d87a78842d",
    "random": "0b022b4b9119",
    "hard-core": "69e2aacc9906",
    "exhaustive": "4b93521e4f5a",
    "swarm": "1c95e014c9ac",
    "models": "a4aa900c01ad",
    "critical": "d65175a6d7cd",
    "reducible": "19be708756ad",
    "small-qbf": "13df0a3aff7b",
    "qbf": "1c3fac2c5d18",
    "small-circuit": "24581bea2d6b",
    "circuit": "27477b8f4870",
    "csp": "1e54bfd486d0",
    "relay": "ac007ce2bb57",
    "copies": "6fb39dec733a",
    "mesh": "4a72941985c4",
    "ladder": "4327aa9d60d8",
    "recall": "89af184b750f",
    "trapdoor": "f06a58281c91",
    "small-separating": "35288efe313d",
    "swarm2": "e6073aeffede",
}
TURNS = {"mix": 26, "swarm": 110, "swarm2": 135, "models": 10}


def digest(family):
    found = hashlib.sha256()
    for seed, index in [(0, 0), (0, 1), (7, 30), *[(1, n) for n in range(TURNS.get(family, 0))]]:
        p = qv.generate(family, seed=seed, index=index)
        prefix = [(v.name, v.universal, v.domain) for v in p.variables]
        tables = [(scope, r.rows) for scope, r in p.relations.items()]
        found.update(repr((p.name, prefix, tables, dict(p.unary))).encode())
    return found.hexdigest()[:12]


@pytest.mark.parametrize("family", DESCRIPTIONS)
def test_a_released_family_keeps_its_instances(family):
    assert digest(family) == RELEASED[family]
