"""Every kind of statement with invented values, and the marks of Python in a message."""

import re
import string

from sdewidgets.findings.statement import Verbatim, Wording

KINDS = [kind for table in Wording.__subclasses__() if table is not Verbatim for kind in table]
LISTS = "commas", "listed", "quoted_choices"
EXAMPLES = {
    "with_error": (0.5, 0.01),
    "capitalised": "the grid",
    **dict.fromkeys(LISTS, ("x", "v")),
}
#: These are calls, keyword arguments, identifiers, quoted choices, and Python's own options.
PYTHON = re.compile(
    r'\w\(|\w=|[a-z]_[a-z]|`|"\w|SDE\.\w|\b(ppf|Python|Quadrature more|window|tolerance)\b'
    r"|\b(more|fewer|about \S+) (chaos )?(samples|nodes)"
)
#: Formulas are typed just so on a page and in a file, and the plurals are English.
NOT_PYTHON = re.compile(r"\b(exp|exprel|sin|sinc|sign|where|max|mod|floor|abs|x|ξ|1)\(|\(s\)")


def speaks_python(text):
    return bool(PYTHON.search(NOT_PYTHON.sub("", text)))


def fields(kind):
    return {name: spec for _, name, spec, _ in string.Formatter().parse(kind.value) if name}


def filled(kind):
    values = {field: EXAMPLES.get(spec, 2.0) for field, spec in fields(kind).items()}
    return kind(**values | {field: ["N", "W"] for field in values.keys() & {"labels"}})
