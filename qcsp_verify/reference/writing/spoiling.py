"""Files with one thing that is wrong, or that is not read. To pass over it is to misread."""

from __future__ import annotations

import re
from random import Random

from qcsp_verify.reference.model import Model

_Edit = tuple[str, str]
"""A pattern, and what replaces its first match. ``@`` stands for the name of a variable."""


def _before(pattern: str, *additions: str) -> list[_Edit]:
    return [(f"(?={pattern})", addition) for addition in additions]


def _after(pattern: str, *additions: str) -> list[_Edit]:
    return [(pattern, r"\g<0>" + addition) for addition in additions]


_TRUISM = "<intension{}> eq(@,@) </intension>"

_EDITS: dict[str, list[_Edit]] = {
    "xcsp3": [
        *_before(
            "</constraints>",
            *(_TRUISM.format(f' {key}="@"') for key in ("reifiedBy", "hreifiedFrom", "type")),
            "<circuit> @ </circuit>",
            "<block><cumulative><origins> @ </origins></cumulative></block>",
            "<intension> eq(nowhere[0],@) </intension>",
            "<intension> eq(card(@),1) </intension>",
            "<allDifferent><list> @ @ </list><cost> 1 </cost></allDifferent>",
            "<extension><list> @ @ </list><supports> (*,*,*) </supports></extension>",
            "<group><intension> eq(%0,%0) </intension><args> @ @ </args></group>",
        ),
        *_before("</instance>", "<objectives><minimize> @ </minimize></objectives>"),
        *_before("</instance>", f"<constraints>{_TRUISM.format('')}</constraints>"),
        *_before("</(forall|exists)>", _TRUISM.format("")),
        *_before("</quantification>", "<forall> @ </forall>"),
        *_before(r"</variables>\s*(<!--.*-->\s*)?<quantif", '<var id="unplayed"> 0 1 </var>'),
        *_before("</variables>", '<var id="twice"> 0 </var>' * 2),
        ("</instance>", ""),
    ],
    "xcsp2": [
        (r"(<block [^>]*?)(/>|></block>)", r'\1><constraint scope="@" reference="R0"/></block>'),
        ("semantics=.(supports|conflicts).", 'semantics="soft"'),
        *_before(
            "</constraints>",
            '<constraint name="more" scope="@" reference="global:cumulative"/>',
            '<constraint name="more" scope="@" reference="nowhere"/>',
        ),
        *_before("</quantification>", '<block quantifier="forall" scope="@"/>'),
        *_before("</instance>", "<functions/>"),
    ],
    "qdimacs": [
        *_before(r"\n%|\Z", "\n@ -@", "\ne 999999 0", "\np cnf 1 1\n1 0", "\n@ x 0"),
        *_after("p cnf.*", "\ne 999999 0\na 999999 0", "\nd 999999 @ 0", "\ne 999999"),
    ],
    "qcir": [
        *_before(
            r"\Z",
            *("\nmore = exists(other; @)", "\noutput(@)", "\nmore = and(nowhere)", "\n@ = and()"),
            *("\nmore = nand(@, @)", "\nmore = xor(@, @, @)", "\nforall(more)"),
        ),
        (r"(?i)output\(.*\)", "output(more)\nmore = and(@, -other)\nother = or(more)"),
    ],
    "json": [
        *_before('"variables": ', '"constraints": [], ', '"objective": "@", '),
        *_after('"domain": \\[', "7777, 7777, ", "true, ", "7777.5, "),
        *_after(
            '"constraints": \\[',
            '{"scope": ["@"], "forbidden": [[7777]]}, ',
            '{"scope": ["nowhere"], "forbidden": []}, ',
            '{"scope": ["@"], "allowed": [], "forbidden": []}, ',
            '{"scope": ["@"], "forbidden": [[]]}, ',
            '{"scope": ["@"], "kind": "circuit"}, ',
        ),
        ('"qcsp/."', '"qcsp/9"'),
        ('(?i)"(exists|forall)"', '"random"'),
        *_before(r"\Z", "\n{}"),
    ],
}

SPOILINGS = [(format, edit) for format, edits in _EDITS.items() for edit in edits]


def spoil(rng: Random, model: Model, text: str, edit: _Edit) -> str | None:
    """The text with the edit made, or None if it has no place for it."""
    names = [name for name in model.names if re.fullmatch(r"[\w\[\]]+", name)]
    pattern, replacement = edit
    if not names or not re.search(pattern, text):
        return None
    return re.sub(pattern, replacement.replace("@", rng.choice(names)), text, count=1)
