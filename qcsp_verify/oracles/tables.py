"""The constraint graph as the questions read it."""

from __future__ import annotations

from qcsp_verify.problem import Problem

Table = tuple[int, ...]


def tables_into(problem: Problem) -> list[dict[int, Table]]:
    """``tables[k][i][a]`` is the set of values of ``k`` that its neighbour ``i = a`` allows."""
    tables: list[dict[int, Table]] = [{} for _ in problem.variables]
    for (i, j), relation in problem.relations.items():
        tables[j][i] = relation.rows
        tables[i][j] = relation.columns
    return tables
