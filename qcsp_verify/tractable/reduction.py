"""The whole polynomial pipeline on one instance: arc consistency, then the kernel."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from qcsp_verify.bits import members
from qcsp_verify.problem import Problem, Quantifier, Variable
from qcsp_verify.tractable.arc_consistency import enforce_arc_consistency
from qcsp_verify.tractable.kernel import Kernel, find_kernel
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.strategy import RulePlayer, make_rules


class Reduction:
    """Arc consistency comes first: min-of-max does not survive the removal of values."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        declared = Network(problem)
        self.propagation = enforce_arc_consistency(declared)
        self.network = declared.reduced_to(self.propagation.domains)

    @cached_property
    def kernel(self) -> Kernel:
        assert not self.propagation.refuted
        return find_kernel(self.network)

    def subproblem(self, variables: Iterable[int]) -> Problem:
        """The instance on these variables and their reduced domains."""
        return self.problem.project({i: members(self.network.domains[i]) for i in variables})

    def kernel_problem(self) -> Problem:
        """All the parts as one instance, with the truth value of the original."""
        if self.propagation.refuted:
            refuted = Variable("refuted", Quantifier.EXISTS, (0,))
            return Problem([refuted], unary=[(0, 0)], name=self.problem.name)
        return self.subproblem(sorted(i for part in self.kernel.parts for i in part))

    def outside_player(self) -> RulePlayer:
        """Plays everything outside the kernel. In each block, the kernel must move first."""
        inside = {i for part in self.kernel.parts for i in part}
        return RulePlayer(self.network, make_rules(self.network, self.kernel.ordering, inside))
