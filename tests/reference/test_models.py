"""The drawn models reach everything, are read rightly, and show a misreading when there is one."""

import os
import pickle
import re
import subprocess
import sys
from random import Random

import constraints as experiment
import pytest

import qcsp_verify as qv
from qcsp_verify.generators import generate_specimen, models
from qcsp_verify.generators.models import FILES, specimen_of, users_models
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.harness.crosscheck import run_stages
from qcsp_verify.harness.options import make_options
from qcsp_verify.harness.stages import model as model_stage
from qcsp_verify.harness.stages import writing as writing_stage
from qcsp_verify.reference.constraints import constraint
from qcsp_verify.reference.drawing import draw_model
from qcsp_verify.reference.drawing.plans import TWISTED_TURNS, UNUSUAL_TURNS, nth_plan
from qcsp_verify.reference.meanings import MEANINGS
from qcsp_verify.reference.model import Model, Variable
from qcsp_verify.reference.terms import Var
from qcsp_verify.reference.writing import write
from qcsp_verify.reference.writing.spoiling import SPOILINGS

OPERATORS = "neg abs sqr add sub mul div mod pow min max dist if eq ne lt le ge gt in notin"
OPERATORS += " not and or xor iff imp"


def findings(instance, stage):
    report = run_stages(instance, make_options(stages=[stage]))
    assert report.checks
    return [str(check) for check in report.checks if check.outcome != "agreed"]


def test_every_kind_agrees_with_direct_evaluation():
    for kind, plans in experiment.kinds().items():
        counts, wrong = experiment.against_evaluation(kind, plans, max(2, len(plans)), seed=1)
        assert counts["assignments"]
        assert wrong == []


def test_a_campaign_draws_every_kind_and_operator_in_models_that_can_tell():
    kinds, operators, telling = set(), set(), []
    for number in range(100 * FILES):
        plan, earlier = nth_plan(number)
        if plan.format == "xcsp3":
            model = draw_model(Random(number), plan, earlier)
            kinds |= {rule.kind for rule in model.constraints}
            operators |= set(re.findall(r"Call\(operator='(\w+)'", repr(model.statements)))
            telling.append(len(set(model.outcomes.values())) == 2)
    assert kinds == set(MEANINGS) - {"some_item"}  # which only a twisted plan has
    assert operators >= set(OPERATORS.split())
    assert sum(telling) > 0.95 * len(telling)


def test_a_seed_gives_the_same_files_in_every_process():
    script = """if True:
        from random import Random
        from qcsp_verify.reference import drawing, writing
        for number in range(len(drawing.plans.PLANS)):
            (plan, earlier), rng = drawing.plans.nth_plan(number), Random(number)
            model = drawing.draw_model(rng, plan, earlier)
            print(ascii(writing.write(rng, model, plan.format).content))
    """
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second


@pytest.fixture
def budget():
    """∀x ∃y ∃z: x + y + z = 3, in XCSP3."""
    variables = tuple(Variable(name, (0, 1, 2), name == "x") for name in "xyz")
    rule = constraint("total", terms=tuple(map(Var, "xyz")), condition=("eq", 3))
    return write(Random(0), Model(variables, (rule,)), "xcsp3")


def reads_as(monkeypatch, test, *, first=qv.forall, values=(0, 1, 2)):
    variables = [first("x", values), qv.exists("y", range(3)), qv.exists("z", range(3))]
    problem = qv.build(variables, [qv.predicate(list("xyz"), test)])
    monkeypatch.setattr(model_stage, "load_written", lambda file: problem)


@pytest.mark.parametrize(
    ("test", "more", "said"),
    [
        (lambda *row: sum(row) == 3 or row == (2, 2, 2), {}, "'z': 2} is wrongly allowed"),
        (lambda *row: sum(row) == 3 and row != (1, 1, 1), {}, "'z': 1} is wrongly forbidden"),
        (lambda *row: sum(row) == 3, {"first": qv.exists}, "the names, universals and domains"),
        (lambda *row: sum(row) == 3, {"values": (2, 1, 0)}, "the names, universals and domains"),
    ],
)
def test_a_misreading_that_keeps_the_verdict_shows_its_file(monkeypatch, budget, test, more, said):
    assert findings(specimen_of(budget), "model") == []
    reads_as(monkeypatch, test, **more)
    (finding,) = findings(specimen_of(budget), "model")
    assert said in finding
    assert budget.text in finding


@pytest.mark.parametrize(("total", "said"), [(2, "the strategy loses"), (6, "it is not false")])
def test_the_answer_is_judged_by_the_original_constraints(monkeypatch, budget, total, said):
    variables = [qv.forall("x", range(3)), qv.exists("y", range(3)), qv.exists("z", range(3))]
    other = qv.solve(qv.build(variables, [qv.sum_of(list("xyz"), "==", total)]))
    monkeypatch.setattr(model_stage, "solve", lambda problem, **options: other)
    (finding,) = findings(specimen_of(budget), "model")
    assert said in finding


def test_a_refusal_is_a_crash_that_shows_its_file(monkeypatch, budget):
    def refuse(text, limits):
        raise qv.InputError("not supported")

    monkeypatch.setattr(models, "loads", refuse)
    (finding,) = findings(specimen_of(budget), "model")
    assert "crashed" in finding
    assert budget.text in finding


def test_a_specimen_travels_and_shrinks_to_its_files():
    specimen = pickle.loads(pickle.dumps(users_models(Random(0), 0)))
    assert [each.model[0].text for each in specimen.simpler()] == [f.text for f in specimen.model]


@pytest.mark.parametrize("format", ["json", "xcsp3"])
def test_a_writer_that_drops_a_constraint_is_caught(monkeypatch, format):
    variables = [qv.exists("x", [0, 1]), qv.exists("y", [0, 1])]
    problem = qv.build(variables, [qv.forbidden(["x", "y"], [(1, 1)])])
    assert findings(problem, "writing") == []

    def chosen(instance, to):
        return qv.build(variables) if to == format else instance

    monkeypatch.setattr(writing_stage, "dumps", lambda p, to: qv.dumps(chosen(p, to), to))
    monkeypatch.setattr(writing_stage, "save", lambda p, path, to: qv.save(chosen(p, to), path, to))
    finding, *_ = findings(problem, "writing")
    assert f"the same from {format}" in finding
    assert "the binary constraints differ" in finding


@pytest.mark.parametrize("turns", [UNUSUAL_TURNS, TWISTED_TURNS], ids=["unusual", "twisted"])
def test_each_rare_plan_is_read_rightly_in_a_model_that_can_tell(turns):
    telling = 0
    for number, plan in enumerate(turns):
        model = draw_model(rng := Random(number), plan, 0, plain=True)
        file = write(rng, model, plan.format, bold=True)
        assert findings(Specimen(qv.build([]), model=(file,)), "model") == []
        telling += len(set(model.outcomes.values())) == 2
    assert telling > 0.9 * len(turns)


def test_each_spoilt_file_is_refused_and_a_reader_that_takes_it_is_caught(monkeypatch):
    specimens = [specimen_of(models.spoilt(Random(n), n)) for n in range(len(SPOILINGS))]
    assert [findings(specimen, "model") for specimen in specimens] == [[]] * len(specimens)
    monkeypatch.setattr(models, "loads", lambda text, limits: qv.build([]))
    for specimen in specimens:
        (finding,) = findings(specimen, "model")
        assert "it is read as" in finding


@pytest.mark.parametrize("index", [1493, 2073])
def test_blame_is_judged_on_the_model_and_not_on_its_saved_binary_form(index):
    assert findings(generate_specimen("swarm2", seed=1, index=index), "model") == []
