from random import Random

from qcsp_verify.bits import members
from qcsp_verify.tractable.microstructure import Microstructure
from qcsp_verify.tractable.network import Network
from support import tiny_problem


def test_each_bit_says_what_the_instance_says():
    rng, compared = Random(3), 0
    for _ in range(100):
        problem = tiny_problem(rng)
        chosen = rng.sample(range(len(problem.variables)), len(problem.variables))
        graph = Microstructure(Network(problem), chosen, remember=False)
        pairs = {(j, b) for j in chosen for b in range(len(problem.variables[j].domain))}
        for i, a in pairs:
            bits = graph.compatible(i)[a] & graph.assignments(chosen)
            wanted = {(j, b) for j, b in pairs if j != i and problem.allows(i, a, j, b)}
            assert {graph.one_of(1 << bit) for bit in members(bits)} == wanted
            compared += len(wanted)
    assert compared > 1000
