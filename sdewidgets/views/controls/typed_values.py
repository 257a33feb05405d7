"""Separates the sandbox's text into equations, and clauses that give a value, a start or a time."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sdewidgets.errors import InputError, brief
from sdewidgets.model.formulas import names
from sdewidgets.model.formulas.characters import UPRIGHT_D
from sdewidgets.model.formulas.reader import read_extended, read_number
from sdewidgets.model.formulas.tokens import tokens_of
from sdewidgets.model.formulas.tree import UnreadableError
from sdewidgets.model.laws import Law
from sdewidgets.views.controls.clauses import without_clauses
from sdewidgets.views.controls.form_text import read_entry, split_commas

_DRAWN = r"[~∼]|\\sim(?![a-zA-Z])"
_SIGN = re.compile(rf"({_DRAWN}|:?=|[≈≡]|\\(?:approx|equiv|coloneqq)(?![a-zA-Z]))")
_IN = r"\s*(?:∈|\\in(?![a-zA-Z])|\bin\b)\s*"
_BELOW = r"\s*(?:<=?|[≤⩽]|\\(?:leqslant|leq?|lt)(?![a-zA-Z]))\s*"
_INTERVAL = re.compile(rf"(.{{1,80}}?){_IN}[(\[](.*)[)\]]")
_BETWEEN = re.compile(rf"(?:([^=<≤]+?){_BELOW})?(?<![a-zA-Z_])t{_BELOW}([^=<≤]+)")
_DIFFERENTIAL = re.compile(r"(?<![a-z])d\s*[tWBZNL](?![a-z])|\\mathrm\{d")
#: After a name, these mark its start and its square. They are tokens, joined by spaces.
_SUFFIX = re.compile(r"(?P<start>\( (?:0|0\.0|t = 0|t_?0) \))?|(?P<square>\^ (?:2|[({] 2 [)}]))")
#: After a list of names, these say only what is assumed anyway. Any other noise must be refused.
_REMARK = re.compile(
    r"(?:(?P<sign>(?:>=?|[≥⩾≠]|\\(?:geq?|geqslant|gt|neq?))\s*0)"
    rf"|{_IN}(?:ℝ|R|\\mathbb ?\{{?R\}}?)"
    r"|\b(?:is|are|denotes?)(?: (?:an?|the|two|standard|independent|scalar|positive|real))*"
    r"(?: (?:Brownian motions?|Wiener process(?:es)?|constants?|parameters?|positive)))$"
)


@dataclass
class Typed:
    """What the box holds. `values` may still hold starts such as x_0, and times such as T.

    A value is a string if it was given as another name. `squared` has the names whose squares were
    given, `signed` those that were said to be positive, and `interval` the ends of a range of t.
    """

    equations: str = ""
    values: dict[str, float | Law | str] = field(default_factory=dict)
    starts: dict[str, float | Law | str] = field(default_factory=dict)
    signed: list[str] = field(default_factory=list)
    squared: set[str] = field(default_factory=set)
    interval: tuple[str | None, str] | None = None

    def times(self, values: Mapping[str, object]) -> dict[str, float]:
        """Return the t_start and t_end of the range. An end may be a name, with a value or not."""
        times = {}
        for key, text in zip(("t_start", "t_end"), self.interval or (), strict=False):
            if text is None:
                continue
            name = _as_name(text)
            value = values.get(names.find(name, values) or "", math.inf) if name else _end(text)
            if not isinstance(value, float):
                raise InputError(f"{name} is an end of the range of t, so it must be a number.")
            if value != math.inf:
                times[key] = value
        return times


def _end(text: str) -> float:
    return read_extended(text.replace("\\infty", "∞"), "An end of the range of t")


def _as_name(text: str) -> str | None:
    """Return the name that a right side consists of, if it does and is no constant such as π."""
    name, kind = _head(text) or (None, None)
    return None if kind or names.key(name or "") in ("pi", "inf", "nan", "infty") else name


def read_typed(text: str) -> Typed:
    typed = Typed()
    typed.equations = without_clauses(text, lambda clause: _take(clause, typed, text))
    return typed


def _take(clause: str, typed: Typed, text: str) -> bool:
    """Record a clause if it gives values, starts or the range of t, and return whether it did."""
    clause = re.sub(r"(?<!\.)[.:]$", "", clause).strip()
    # Two levels of brackets are more than anyone writes, and the limit bounds the recursion.
    if re.fullmatch(r"\((?!\()(?:[^()]|\([^()]*\))*\)", clause):
        return all(_take(part, typed, text) for part in split_commas(clause[1:-1]))
    *heads, sign, value = ["", "", *_split_at_signs(clause)]
    if not sign:
        return _take_remark(clause, typed) or _take_interval(clause, typed)
    heads = heads[2::2]
    pairs = [(head, value) for head in heads]  # as in x(0) = y(0) = 1
    if len(heads) == 1 and heads[0][:1] == value[:1] == "(" and heads[0][-1] == value[-1] == ")":
        left, right = split_commas(heads[0][1:-1]), split_commas(value[1:-1])
        if len(left) != len(right) and all(map(_head, left)):
            raise InputError(
                f"{brief(clause)} has {len(left)} name(s) and {len(right)} value(s). Decimals take "
                "a point."
            )
        pairs = list(zip(left, right, strict=False))
    elif len(heads) == 1 and len(listed := _listed(heads[0])) > 1:
        raise InputError(
            f"Give {' and '.join(listed)} each a value of its own, as in a = 1, b = 2."
        )
    if _DIFFERENTIAL.search(value) or not all(_head(head) for head, _ in pairs):
        return False
    is_drawn = bool(re.fullmatch(_DRAWN, sign))
    return all(_take_value(head, value, is_drawn, typed, text) for head, value in pairs)


def _split_at_signs(clause: str) -> list[str]:
    """Split a clause at each = or ~ outside brackets, and keep the signs between the parts."""
    parts, start = [], 0
    for sign in _SIGN.finditer(clause):
        before = clause[: sign.start()]
        is_outside = sum(map(before.count, "([{")) == sum(map(before.count, ")]}"))
        if is_outside and not before.endswith(("<", ">", "!")):
            parts += [clause[start : sign.start()].strip(), sign[0]]
            start = sign.end()
    return [*parts, clause[start:].strip()]


def _head(text: str) -> tuple[str, str | None] | None:
    """Return the name that a left side has, and "start" or "square" if it is for that."""
    try:
        tokens = [token.text for token in tokens_of(text, ())]
    except UnreadableError:
        return None
    if tokens in ([UPRIGHT_D, "t"], ["d", "t"], ["Delta", "t"], ["Δ", "t"]):
        return "dt", None
    if tokens and names.is_name(tokens[0]) and (suffix := _SUFFIX.fullmatch(" ".join(tokens[1:]))):
        return tokens[0], suffix.lastgroup
    return None


def _take_value(head: str, entry: str, is_drawn: bool, typed: Typed, text: str) -> bool:
    name, kind = _head(head) or ("", None)
    # dx = 0 is an equation, but a word such as drag that the text has elsewhere too is a name.
    could_be_an_equation = (
        re.fullmatch("d(?!t$).+", name)
        and kind is None
        and name not in names.SPELT
        and len(re.findall(rf"(?<!\w){re.escape(name)}(?!\w)(?!\s*[=/])", text)) == 0
    )
    what = f"The {kind or 'value'} of {name}"
    try:
        value = _value(re.sub(r"^\\?exp\b", "Exp", entry) if is_drawn else entry, what)
    except InputError:
        if could_be_an_equation:
            return False
        raise
    if could_be_an_equation and (value == 0 or isinstance(value, str)):
        return False
    if kind == "square":
        if not isinstance(value, float) or value < 0:
            raise InputError(f"{what} must be a number, and not negative. Or give {name} itself.")
        value = math.sqrt(value)
        typed.squared.add(name)
    found = typed.starts if kind == "start" else typed.values
    if names.find(name, found):
        raise InputError(f"{name} is given a value twice.")
    found[name] = value
    return True


def _value(entry: str, what: str) -> float | Law | str:
    """Read a number, a percentage, a distribution, or another name."""
    entry = re.sub(r"\s*>\s*0$", "", entry)  # as in k = 2 > 0
    if name := _as_name(entry):
        return name
    if percentage := re.fullmatch(r"([^%]*?)\s*\\?%", entry):
        return read_number(percentage[1], what) / 100
    # A comparison would be read as 0 or 1.
    if re.search(r"[<>≤≥]|\\[lg](?:eq?|t)\b", entry):
        raise InputError(f"{what} must be a number, but it is {brief(entry)}.")
    try:
        return read_entry(entry, what)
    except InputError as refusal:
        if not (str(refusal).endswith(f"{brief(entry)}.") and names.NAME.search(entry)):
            raise
        raise InputError(
            f"{refusal} Leave out any unit, and write a formula with names in the equation itself."
        ) from None


def _listed(text: str) -> list[str]:
    """Return the names of a list such as "k, σ and μ", or none if the text is anything else."""
    heads = [_head(part) for part in re.split(r",? and:* |,", text)]
    return [head[0] + "(0)" * (head[1] == "start") for head in heads if head and all(heads)]


def _take_remark(clause: str, typed: Typed) -> bool:
    clause = " ".join(re.sub(r"\\(?:text|mbox)\{([^{}]*)\}", r" \1 ", clause).split()).rstrip(".")
    remark = _REMARK.search(clause)
    if not remark or not (listed := _listed(clause[: remark.start()].replace("(t)", ""))):
        return False
    if remark["sign"]:
        typed.signed += listed
    return True


def _take_interval(clause: str, typed: Typed) -> bool:
    if (match := _INTERVAL.fullmatch(clause)) and _head(match[1]):
        if match[1] != "t":
            raise InputError(
                f"{brief(clause)} gives a range, and no value. Write {match[1]} = and a number, or "
                f"{match[1]} ~ U[{match[2]}] for a uniform distribution."
            )
        if len(ends := split_commas(match[2])) != 2:
            raise InputError(f"{brief(clause)} needs two ends. Decimals take a point.")
    elif match := _BETWEEN.fullmatch(clause):
        ends = [match[1], match[2]]
    else:
        return False
    if typed.interval:
        raise InputError("t is given a range twice.")
    typed.interval = ends[0], ends[1]
    return True
