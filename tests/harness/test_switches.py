"""Tiny instances are sent down the paths of large ones, and the code is then as it was."""

from pkgutil import resolve_name
from random import Random

import pytest

import qcsp_verify as qv
from qcsp_verify.generators.deep import deep_game
from qcsp_verify.generators.search import wins
from qcsp_verify.harness import switches
from qcsp_verify.harness.case import Claim

EVERY = {name: values[0] for name, values in {**switches.READING, **switches.SOLVING}.items()}
SUM = """<instance format="XCSP3" type="CSP">
<variables><array id="x" size="[3]"> 0..2 </array></variables>
<constraints><intension> le(add(x[0],x[1]),x[2]) </intension></constraints></instance>"""


def values(settings):
    return {name: resolve_name(f"qcsp_verify.{name}") for name in settings}


def test_each_switch_moves_and_is_put_back_after_a_failure():
    settings = {**EVERY, **switches.NO_FIRST_ROUND}
    before, claim = values(settings), Claim()
    with pytest.raises(Exception, match=r"wrong, with .*FEW_TUPLES=0"), claim.under(settings):
        claim.expect(values(settings) != settings, "wrong")
    assert values(settings) == before
    assert all(before[name] != value for name, value in settings.items())


def test_a_switch_that_is_gone_is_an_error():
    with pytest.raises(AttributeError), switches.moved({"bits.NO_SUCH": 1}):
        pass


def test_a_tiny_expression_is_cut_like_a_large_one():
    with switches.moved(EVERY):
        cut = qv.loads(SUM)
    assert cut != qv.loads(SUM)


def test_deep_games_alternate_and_have_both_verdicts():
    rng = Random(0)
    games = [deep_game(rng) for _ in range(40)]
    assert min(len(game.blocks) for game in games) >= 7
    assert {wins(game) for game in games} == {True, False}
