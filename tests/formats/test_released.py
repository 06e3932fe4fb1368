"""Certificates hash the binary form, so the form that version 0.1.0 gave a file must stay at hand.

``released/`` holds the fingerprints and a certificate that this version wrote.
"""

import json
from pathlib import Path

import pytest

from qcsp_verify import check, load, loads, solve
from qcsp_verify.building.assembly import released_form
from qcsp_verify.certificates import fingerprint
from support import ROOT, expected

RELEASED = Path(__file__).with_name("released")
CUT = {"reports/pycsp3-golomb-6.xml"}


@pytest.mark.parametrize("row", expected(RELEASED), ids=lambda row: row["file"])
def test_fingerprints(request, row):
    folder, _, name = row["file"].partition("/")
    public = folder == "corpus"
    problem = load(
        (request.getfixturevalue("corpus") if public else ROOT / "tests" / folder) / name
    )
    if row["file"] in CUT:
        problem = released_form(problem)
    assert fingerprint(problem) == row["fingerprint"]


def test_a_stored_certificate_checks_against_an_expression_that_is_now_cut():
    problem = load(RELEASED / "budget.xml")
    certificate = json.loads((RELEASED / "budget.certificate.json").read_text())
    assert fingerprint(problem) != fingerprint(released_form(problem))
    assert check(problem, certificate).valid


def listing(constraint, values):
    variables = f'<var id="x"> 0 </var><var id="y"> {values} </var><var id="z"> 0 1 </var>'
    return loads(
        f'<instance format="XCSP3" type="CSP"><variables>{variables}</variables>'
        f"<constraints>{constraint}</constraints></instance>"
    )


@pytest.mark.parametrize(
    "constraint",
    [
        "<allDifferent><list> x div(6,y) </list><except> 0 </except></allDifferent>",
        "<allDifferent> div(6,y) </allDifferent>",
        "<not><element><list> x mod(6,y) </list><value> 0 </value></element></not>",
    ],
)
def test_no_certificate_proves_the_other_verdict_through_the_released_form(constraint):
    problem = listing(constraint, "0")
    older = solve(released_form(problem) or problem)
    assert check(problem, older.certificate).verdict is solve(problem).verdict


@pytest.mark.parametrize(
    ("constraint", "values", "digest"),
    [
        ("<allDifferent> x div(add(x,y,z),y) </allDifferent>", "1..3", "24a5f90f"),
        (
            "<ordered><list> x div(2,y) </list><operator> lt </operator></ordered>",
            "1..3",
            "ba7fdf24",
        ),
        (
            "<allDifferent><list> div(2,y) y </list><except> 2 </except></allDifferent>",
            "1 2",
            "847d198a",
        ),
    ],
)
def test_a_division_keeps_its_released_form(constraint, values, digest):
    assert fingerprint(released_form(listing(constraint, values))).startswith(digest)
