"""Making Matplotlib's SVG small enough to embed and to keep in a repository."""

import re
from xml.etree import ElementTree

_SVG = "http://www.w3.org/2000/svg"
_GEOMETRY = ("d", "x", "y", "transform")


def compact(svg: str) -> str:
    """The same picture with each style stated once, and no idle groups, names or digits."""
    ElementTree.register_namespace("", _SVG)
    ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")
    root = ElementTree.fromstring(svg)
    classes: dict[str, str] = {}
    for element in root.iter():
        element.tail = None
        if len(element):
            element.text = None
        if element.tag == f"{{{_SVG}}}g":
            element.attrib.pop("id", None)
        if (style := element.attrib.pop("style", None)) is not None:
            element.set("class", classes.setdefault(style, f"s{len(classes)}"))
        for name in _GEOMETRY:
            if name in element.attrib:
                short = re.sub(r"(\.\d\d)\d+", r"\1", element.attrib[name])
                element.set(name, " ".join(short.split()))
    _flatten(root)
    sheet = ElementTree.Element(f"{{{_SVG}}}style")
    sheet.text = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    root.insert(0, sheet)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _flatten(parent: ElementTree.Element) -> None:
    children = []
    for child in parent:
        _flatten(child)
        if child.tag == f"{{{_SVG}}}g" and not child.attrib:
            children += list(child)
        elif child.tag != f"{{{_SVG}}}metadata":
            children.append(child)
    parent[:] = children
