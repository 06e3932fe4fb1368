"""The swarm's promises: known verdicts that are right, and sizes past the thresholds."""

import os
from collections import Counter
from random import Random

import pytest

import qcsp_verify as qv
from qcsp_verify.generators import enlarging, generate_specimen, large, patterns, vast
from qcsp_verify.generators.critical import flipped, tipping_point, too_early
from qcsp_verify.generators.draft import Draft
from qcsp_verify.generators.dressing import dress
from qcsp_verify.generators.search import wins
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.harness.coverage import sizes_of
from qcsp_verify.problem import Problem
from support import cli, is_true, tiny_problem


def test_plain_search_agrees_with_the_game_tree():
    rng = Random(1)
    for _ in range(300):
        problem = tiny_problem(rng)
        assert wins(problem) == is_true(problem)
        if problem.variables and not problem.variables[0].universal:
            moves = range(len(problem.variables[0].domain))
            assert any(wins(problem, after=[a]) for a in moves) == is_true(problem)


def stretch(rng, draft):
    enlarging.stretch(rng, draft, rng.randrange(len(draft)), 7)


def crowd(rng, draft):
    for k in draft.existentials[:1]:
        enlarging.crowd(rng, draft, k, 3, extra=2)


def lengthen(rng, draft):
    if pairs := [(i, j) for i in range(len(draft)) for j in draft.tables[i] if i < j]:
        enlarging.lengthen(rng, draft, *pairs[0], 3)


def alternate(rng, draft):
    enlarging.alternate(rng, draft, 4)


def tempt(rng, draft):
    enlarging.tempt(rng, draft, 3)


def mimic(rng, draft):
    for k in draft.existentials[:1]:
        for j in [j for j, table in draft.tables[k].items() if any(table.rows)][:1]:
            enlarging.mimic(draft, k, j, rng.choice([-1, draft.end]))


@pytest.mark.parametrize("step", [stretch, crowd, lengthen, alternate, tempt, mimic])
def test_enlarging_keeps_the_verdict(step):
    rng, changed = Random(2), Counter()
    for _ in range(400):
        before = tiny_problem(rng)
        if before.variables:
            step(rng, draft := Draft(Specimen(before)))
            after = dress(rng, draft.specimen()).problem
            assert wins(after) == wins(before)
            changed[wins(before)] += sizes_of(after) != sizes_of(before)
    assert min(changed[True], changed[False]) > 30


@pytest.mark.parametrize(
    ("family", "size", "least"),
    [
        (large.many_values, "values", 256),
        (lambda rng: patterns.ring(rng, rng.randrange(10)), "values", 256),
        (lambda rng: patterns.needle(rng, rng.randrange(30)), "neighbours", 256),
        (lambda rng: patterns.long_clause(rng, rng.randrange(10)), "neighbours", 64),
        (large.enlarged, "variables", 256),
    ],
)
def test_both_verdicts_occur_past_the_last_threshold(family, size, least):
    made = (family(Random(seed)) for seed in range(200))
    verdicts = set()
    for specimen in made:
        if sizes_of(specimen.problem)[size] > least:
            verdicts.add(specimen.known)
        if len(verdicts) == 2:
            break
    assert verdicts == {qv.Verdict.TRUE, qv.Verdict.FALSE}


def test_the_tipping_point_is_where_the_verdict_turns():
    empty = Problem(qv.generate("random", variables=4, values=2).variables)
    pairs = [(i, a, 3, b) for i in range(3) for a in range(2) for b in range(2)]
    for seed in range(10):
        Random(seed).shuffle(pairs)
        count = tipping_point(empty, pairs)
        assert is_true(flipped(empty, pairs[:count]))
        assert not is_true(flipped(empty, pairs[: count + 1]))


def test_a_swarm_is_the_same_in_every_process(tmp_path):
    cli(
        "generate", "swarm", "--count", 20, "-o", tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    for index in range(20):
        made = generate_specimen("swarm", index=index).problem
        assert qv.load(tmp_path / f"swarm-0-{index}.json") == made


@pytest.mark.parametrize(
    ("kind", "size", "least"),
    [
        (vast.vast_domain, "values", 2048),
        (vast.many_replies, "values", 768),
        (vast.vast_prefix, "blocks", 1024),
        (vast.spread_out, "values", 2048),
    ],
)
def test_a_vast_instance_has_the_verdict_of_its_small_one(kind, size, least):
    made = [kind(Random(turn), turn) for turn in range(4)]
    assert [qv.solve(each.problem).verdict for each in made] == [each.known for each in made]
    assert {each.known for each in made} == {qv.Verdict.TRUE, qv.Verdict.FALSE}
    assert max(sizes_of(each.problem)[size] for each in made) > least


@pytest.mark.parametrize("turn", range(4))
def test_one_swap_turns_the_verdict_of_an_instance_that_is_too_early(turn):
    problem = too_early(Random(turn), turn).problem
    order = range(len(problem.variables))
    swaps = ([*order[:at], at + 1, at, *order[at + 2 :]] for at in order[:-1])
    assert wins(problem) == (turn == 3)
    assert any(wins(problem, swapped) != wins(problem) for swapped in swaps)
