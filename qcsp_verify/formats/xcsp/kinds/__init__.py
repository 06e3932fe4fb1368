"""XCSP3's single constraints. A reader takes a ``Form`` and adds what it means to the model."""

from collections.abc import Callable
from itertools import islice

from qcsp_verify.building.assembly import show
from qcsp_verify.errors import InputError
from qcsp_verify.formats.xcsp.evaluation import MisplacedSymbolError
from qcsp_verify.formats.xcsp.form import Form
from qcsp_verify.formats.xcsp.kinds import comparing, connecting, counting, languages, tables
from qcsp_verify.formats.xcsp.syntax import Operation
from qcsp_verify.formats.xcsp.terms import call, over


def _intension(form: Form) -> None:
    element = form.element
    text = (element.parts(["function"])["function"] if element.children else element).leaf()
    form.model.require(form.term(form.fill(text, ",")))


def _clause(form: Form) -> None:
    form.expect(["list"])
    literals = form.terms("list")
    if not literals:
        form.model.assembler.notices.append(
            f"the clause on line {form.element.line} is empty, so it can never hold"
        )
    form.model.decompose(over("or", literals))


READERS: dict[str, Callable[[Form], None]] = {
    "intension": _intension,
    "clause": _clause,
    "extension": tables.extension,
    "instantiation": tables.instantiation,
    "regular": languages.regular,
    "mdd": languages.mdd,
    "precedence": languages.precedence,
    "alldifferent": comparing.all_different,
    "allequal": comparing.all_equal,
    "ordered": comparing.ordered,
    "lex": comparing.lex,
    "nooverlap": comparing.no_overlap,
    "sum": counting.total,
    "count": counting.count,
    "cardinality": counting.cardinality,
    "minimum": connecting.extreme,
    "maximum": connecting.extreme,
    "minimumarg": connecting.extreme_position,
    "maximumarg": connecting.extreme_position,
    "element": connecting.element,
    "channel": connecting.channel,
}

_PARTIAL = frozenset([Operation("div", 2), Operation("mod", 2), Operation("pow", 2)])


def add_constraint(form: Form) -> None:
    model = form.model
    known = len(model.strays)
    try:
        READERS[form.element.tag](form)
        # Every term must have a value, even one that the rest of the tuple makes irrelevant.
        # The released form has to mean the same. It says so in one table, which leaves no trace
        # in its hash where the term always has a value.
        require = model.require if model.assembler.as_released else model.decompose
        for term in dict.fromkeys(form.expressions):
            if not _PARTIAL.isdisjoint(term):
                model.assembler.departed = True
                require(call("eq", term, term))
    except MisplacedSymbolError:
        # A word that no symbol could stand for is more likely a misspelt variable.
        for word in islice(model.strays, known, None):
            raise InputError(f"unknown variable or value {show(word)}") from None
        raise
