"""Prints a tree as LaTeX, in its own order, which the parser reads back as the same formula."""

import re
from collections import Counter
from collections.abc import Collection

from sdewidgets.model.formulas import names
from sdewidgets.model.formulas.tree import CONDITIONS, Node, Ratio, joined

_TRIGONOMETRIC = "sin cos tan sinh cosh tanh cot sec csc coth"
_FUNCTIONS = {name: f"\\{name}" for name in f"{_TRIGONOMETRIC} exp log min max".split()}
_FUNCTIONS |= {f"a{name}": f"\\arc{name}" for name in ("sin", "cos", "tan")}
_FUNCTIONS |= {"log2": r"\log_{2}", "log10": r"\log_{10}"}
_ENCLOSED = {
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\lfloor ", r"\rfloor"),
    "ceil": (r"\lceil ", r"\rceil"),
}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\land", "or": r"\lor"}
_LETTER = f"(?P<letter>[A-Za-zα-ωΑ-Ω]|{'|'.join(sorted(names.SPELT - {'omicron'}))})"
_TYPESET = re.compile(
    _LETTER
    + "(?P<accent>bar|hat|tilde)?(?:(?P<joined>[0-9]+|(?<=^v)[xyz])|_(?P<sub>[A-Za-z0-9]+))?"
)


class Typesetter:
    """Prints trees so that no declared name can be mistaken for another, or for e or π."""

    def __init__(self, declared: Collection[str]) -> None:
        self.keys = Counter(map(names.key, declared))

    def name(self, name: str) -> str:
        match = _TYPESET.fullmatch(name)
        if not match or self.keys[names.key(name)] > 1 or re.search("_[0-9]*t$", name):
            return "\\mathit{" + name.replace("_", "\\_") + "}"
        text = "\\" * (len(match["letter"]) > 1) + match["letter"]
        text = f"\\{match['accent']}{{{text}}}" if match["accent"] else text
        if match["joined"]:  # The empty braces do not show, but tell x1 from x_1.
            return f"{text}{{}}_{{{match['joined']}}}"
        sub = match["sub"] and "\\" * (match["sub"] in names.SPELT) + match["sub"]
        return f"{text}_{{{sub}}}" if sub else text

    def __call__(self, node: Node) -> str:
        match node.kind:
            case "number":
                digits, _, exponent = node.text.lower().partition("e")
                return f"{{{digits} \\times 10^{{{int(exponent)}}}}}" if exponent else digits
            case "name":
                return self.name(node.text)
            case "pi":
                return r"\arccos\left(-1\right)" if self.keys["pi"] else r"\pi"
            case "table":
                time = self(node.args[0])
                return f"{self.name(node.text)}({time})"
            case "call":
                return self.call(node)
            case "sum":
                return joined(map(self.factor, node.args))
            case "power":
                return self.power(*node.args)
            case "compare" | "and" | "or" | "not":
                return rf"\mathbf{{1}}_{{\{{{self.condition(node)}\}}}}"
        ratio = Ratio.of(node)
        text = self.factors(ratio.above, is_enclosed=bool(ratio.below))
        if ratio.below:
            text = rf"\frac{{{text}}}{{{self.factors(ratio.below, is_enclosed=True)}}}"
        return "- " * ratio.is_negative + text

    def factor(self, node: Node) -> str:
        return _bracketed(self(node)) if node.kind == "sum" else self(node)

    def factors(self, nodes: list[Node], is_enclosed: bool) -> str:
        if is_enclosed and len(nodes) == 1:
            return self(nodes[0])
        text = ""
        for factor in map(self.factor, nodes):
            text += (r" \cdot " if factor[0] in "0123456789.{" else " ") * bool(text) + factor
        return text or "1"

    def call(self, node: Node, exponent: str = "") -> str:
        name = node.text
        if name == "where":
            condition, value, rest = node.args
            rows = [rf"{self(value)} & \text{{if }} {self.condition(condition)}"]
            while (rest.kind, rest.text) == ("call", "where"):
                condition, value, rest = rest.args
                rows.append(rf"{self(value)} & \text{{if }} {self.condition(condition)}")
            rows.append(rf"{self(rest)} & \text{{otherwise}}")
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        arguments = ", ".join(map(self, node.args))
        if name in _ENCLOSED:
            return arguments.join(_ENCLOSED[name])
        if name == "exp" and not self.keys["e"]:
            return f"e^{{{arguments}}}"
        return _FUNCTIONS.get(name, rf"\operatorname{{{name}}}") + exponent + _bracketed(arguments)

    def power(self, base: Node, exponent: Node) -> str:
        raised = f"^{{{self(exponent)}}}"
        is_whole = exponent.kind == "number" and exponent.text.isdigit()
        function = base.text if base.kind == "call" else ""
        if function in _TRIGONOMETRIC.split() and is_whole and not self.keys[function]:
            return self.call(base, raised)
        text = self(base)
        is_bare = base.kind in ("name", "table") or function == "abs" or text == r"\pi"
        return (text if is_bare or text.isdigit() else _bracketed(text)) + raised

    def condition(self, node: Node) -> str:
        if node.kind == "compare":
            return f" {_SIGNS.get(node.text, node.text)} ".join(map(self, node.args))
        parts = [self.condition(part) for part in node.args]
        if node.kind == "not":
            return rf"\lnot {_bracketed(parts[0])}"
        pairs = zip(node.args, parts, strict=True)
        enclosed = (_bracketed(text) if p.kind in CONDITIONS[1:] else text for p, text in pairs)
        return f" {_SIGNS[node.kind]} ".join(enclosed)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"
