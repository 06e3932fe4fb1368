"""Programs that answer in a broken or a halting way, put to the code that runs and hears them."""

from random import Random

from qcsp_verify.evidence import Verdict
from qcsp_verify.harness.case import Case
from qcsp_verify.oracles.external import execute
from qcsp_verify.oracles.transcript import Transcript

_LINES = {
    Verdict.TRUE: ("s cnf 1 2 3", "s SATISFIABLE", "SAT", "sat"),
    Verdict.FALSE: ("s cnf 0 2 3", "s UNSATISFIABLE", "UNSAT", "unsat"),
}
_CODES = {Verdict.TRUE: 10, Verdict.FALSE: 20}
_NOISE = (
    *("c sat", "c UNSAT so far", "unsatisfied", "s cnf -1 2 3", "s UNKNOWN", "", "c V 1 0"),
    *("SAT solver 1.0", "unsat core: none", "s cnf 10 2 3", "not sat", "s SATISFIABLE?", "Value 1"),
)


def check(case: Case) -> None:
    rng = case.rng()
    with case.claim("a program has a verdict only if it says one and ends well") as claim:
        script, expected = _script(rng)
        answer = execute(["sh", "-c", script], "", "")
        claim.expect(answer.verdict is expected, f"`{script}` is taken for {answer.verdict.value}")
    with case.claim("a program's output is the same in any pieces") as claim:
        verdict, literals = rng.choice(list(_LINES)), [str(n) for n in rng.sample(range(999), 9)]
        lines = [rng.choice(_LINES[verdict]), *(f"V {n}" for n in literals), rng.choice(_NOISE)]
        output, heard = "\n".join([*lines, ""]).encode(), Transcript()
        while output:
            heard.hear_output(output[: (cut := rng.choice([1, 2, 5, 20]))])
            output = output[cut:]
        claim.expect(list(heard.answers) == [verdict is Verdict.TRUE], f"it hears {heard.answers}")
        claim.expect(heard.assignment().split() == literals, f"it hears {heard.assignment()!r}")


def _script(rng: Random) -> tuple[str, Verdict]:
    """A shell script, and the verdict that it gives."""
    said = rng.choices(list(_LINES), k=rng.choice([0, 1, 1, 1, 2]))
    lines = [*rng.sample(_NOISE, 5), *(rng.choice(_LINES[verdict]) for verdict in said)]
    rng.shuffle(lines)
    script = "printf '{}'; ".format(r"\n".join(lines))
    script += f"echo {rng.choice(['sat', 'unsat'])} >&2; " * (rng.random() < 0.3)
    if rng.random() < 0.3:
        return script + rng.choice(["exit 1", "exit 30", "kill -9 $$"]), Verdict.UNKNOWN
    if rng.random() < 0.5:
        said.append(rng.choice(list(_CODES)))
        script += f"exit {_CODES[said[-1]]}"
    return script, said[0] if len(set(said)) == 1 else Verdict.UNKNOWN
