from itertools import product

import pytest


@pytest.fixture(scope="session")
def solutions():
    """A function that gives the tuples of the user's own variables that meet every constraint."""

    def find(problem):
        own = [i for i, variable in enumerate(problem.variables) if not variable.auxiliary]
        hidden = [i for i, variable in enumerate(problem.variables) if variable.auxiliary]
        sizes = [range(len(variable.domain)) for variable in problem.variables]

        def fits(k, c, played):
            return problem.unary.get(k, -1) >> c & 1 and all(
                problem.allows(i, a, k, c) for i, a in played.items() if i != k
            )

        found = set()
        for choice in product(*[sizes[i] for i in own]):
            played = dict(zip(own, choice, strict=True))
            if all(fits(k, c, played) for k, c in played.items()) and all(
                any(fits(k, c, played) for c in sizes[k]) for k in hidden
            ):
                found.add(tuple(problem.variables[i].domain[a] for i, a in played.items()))
        return found

    return find


@pytest.fixture(scope="session")
def xcsp3():
    """A function that makes a file with the variables on line 2 and the constraints on line 3."""

    def document(variables, constraints="", more="", kind="CSP"):
        return (
            f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
            f"<constraints>{constraints}</constraints>\n{more}</instance>"
        )

    return document
