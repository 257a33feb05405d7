"""Reads a formula into a SymPy expression, by a grammar that has no way to run code.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom ("^" signed)?
atom    = number | name | function "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NoReturn

import sympy
from sympy.printing.str import StrPrinter

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, brief, suggest

_SAME_NAME = (
    "sqrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf sign"
)
FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    **{name: getattr(sympy, name) for name in _SAME_NAME.split()},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in ("sin", "cos", "tan", "tan2")},
    **dict.fromkeys(("abs", "Abs"), sympy.Abs),
    **dict.fromkeys(("max", "Max"), sympy.Max),
    **dict.fromkeys(("min", "Min"), sympy.Min),
    **dict.fromkeys(("heaviside", "Heaviside"), sympy.Heaviside),
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "cbrt": lambda x: x ** sympy.Rational(1, 3),
}
_TWO_ARGUMENTS = (sympy.atan2, sympy.Max, sympy.Min)
_CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}
_PASTED = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅×∗∙•", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\ufeff", "")
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|\*\*|\S")


def normalise(text: str) -> str:
    """One spelling for what looks alike: µ and μ, − and -, x² and x^(2)."""
    text = _SUPERSCRIPT.sub(lambda power: f"^({power[0]})", text)
    return unicodedata.normalize("NFKC", text).translate(_PASTED)


def is_name(text: str) -> bool:
    return len(text) <= 64 and _NAME.fullmatch(normalise(text)) is not None


def read(text: str, symbols: Mapping[str, sympy.Symbol], where: str = "the formula") -> sympy.Expr:
    """The expression that `text` spells, in the given symbols."""
    limits.require_within(
        len(text), limits.EXPRESSION_LENGTH, f"characters in {where}", "Shorten it."
    )
    return _Parser(text, symbols, where).whole()


class _Printer(StrPrinter):  # type: ignore[misc]
    """Prints every digit, and no constant under a name that a user may have taken."""

    def _print_Float(self, value: sympy.Float) -> str:  # noqa: N802
        return repr(float(value))

    def _print_Exp1(self, value: sympy.Expr) -> str:  # noqa: N802
        return "exp(1)"

    def _print_Pi(self, value: sympy.Expr) -> str:  # noqa: N802
        return "acos(-1)"


def as_text(entry: object, where: str) -> str:
    """Text for an entry given as text, a number or a SymPy expression."""
    if isinstance(entry, str):
        return entry
    if isinstance(entry, sympy.Expr):
        return str(_Printer().doprint(entry))
    if callable(entry):
        raise InputError(
            f"{where.capitalize()} is a Python function, which cannot be differentiated. "
            'Give it as text, such as "-k*x", or as a SymPy expression.'
        )
    return repr(validate.number(entry, where.capitalize())).removesuffix(".0")


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, sympy.Symbol], where: str) -> None:
        self.text, self.where = text, where
        self.symbols = {normalise(name): symbol for name, symbol in symbols.items()}
        self.tokens = ["^" if token == "**" else token for token in _TOKEN.findall(normalise(text))]
        self.position = self.depth = 0

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"Cannot read {self.where}, {brief(self.text)}: {problem}")

    def peek(self) -> str:
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += 1
        return token

    def whole(self) -> sympy.Expr:
        if not self.tokens:
            self.fail("it is empty. Write 0 for no term.")
        try:
            expression = self.sum()
        except InputError:
            raise
        except (ArithmeticError, TypeError, ValueError, RecursionError):
            self.fail("part of it has no finite real value.")
        self.expect("")
        return self.checked(expression)

    def expect(self, wanted: str) -> None:
        before, token = self.tokens[self.position - 1], self.take()
        if token == wanted:
            return
        if not token:
            self.fail("a ')' is missing.")
        if token in "(√" or _NAME.match(token) or _NUMBER.match(token):
            self.fail(f"an operator is missing before {token!r}. Did you mean {before}*{token}?")
        self.unexpected(token)

    def unexpected(self, token: str) -> NoReturn:
        hints = {",": " Decimals take a point.", "=": " Give the right-hand side alone."}
        hints |= dict.fromkeys("[]{}", " Use round brackets.") | {"|": " Write abs(x)."}
        self.fail(f"{token!r} is not expected here.{hints.get(token, '')}")

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while self.peek() in ("+", "-"):
            terms.append(self.product() if self.take() == "+" else -self.product())
        return sympy.Add(*terms)

    def product(self) -> sympy.Expr:
        factors = [self.signed()]
        while self.peek() in ("*", "/"):
            is_divisor = self.take() == "/"
            factor = self.signed()
            if is_divisor and factor.is_zero:
                self.fail("it divides by zero.")
            factors.append(1 / factor if is_divisor else factor)
        return sympy.Mul(*factors)

    def signed(self) -> sympy.Expr:
        self.depth += 1
        limits.require_within(
            self.depth, limits.EXPRESSION_DEPTH, f"nested levels in {self.where}", "Flatten it."
        )
        if self.peek() in ("+", "-"):
            result = self.signed() if self.take() == "+" else -self.signed()
        else:
            result = self.atom()
            if self.peek() == "^":
                self.take()
                result = self.power(result, self.signed())
        self.depth -= 1
        return result

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        base, exponent = self.checked(base), self.checked(exponent)
        self.bound(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent)
        if exponent.is_Float and (2 * float(exponent)).is_integer():
            exponent = sympy.Rational(int(2 * exponent), 2)  # so that x^0.5 squared is x
        if base.is_Rational and exponent.is_Rational and base.p.bit_length() + base.q > 1000:
            base = sympy.Float(base)  # SymPy would try to factorise it
        return self.checked(base**exponent)

    def bound(self, exponent: sympy.Expr) -> None:
        limits.require_within(
            abs(float(exponent)), limits.EXPONENT, f"as an exponent in {self.where}", "Lower it."
        )

    def atom(self) -> sympy.Expr:
        token = self.take()
        if not token:
            self.fail(f"it ends at {self.tokens[-1]!r}, where a value must follow.")
        if token == "(":
            inner = self.sum()
            self.expect(")")
            return inner
        if token == "√":
            return self.power(self.signed(), sympy.S.Half)
        if _NUMBER.match(token):
            if not math.isfinite(float(token)):
                self.fail(f"{token[:20]} is too large a number.")
            is_whole = token.isdigit() and len(token) < 16
            return sympy.Integer(int(token)) if is_whole else sympy.Float(float(token))
        if not _NAME.match(token):
            self.unexpected(token)
        if self.peek() == "(" and token in FUNCTIONS:
            return self.call(token)
        return self.name(token)

    def name(self, token: str) -> sympy.Expr:
        if token in self.symbols or token in _CONSTANTS:
            return (_CONSTANTS | self.symbols)[token]
        if token in FUNCTIONS:
            self.fail(f"{token} needs brackets. Did you mean {token}({self.peek() or 'x'})?")
        if self.peek() == "(":
            self.fail(f"there is no function {token!r}. {suggest(token, FUNCTIONS)}")
        hint = suggest(token, self.symbols)
        for cut in range(1, len(token)):
            if token[:cut] in self.symbols and token[cut:] in self.symbols:
                hint = f"Did you mean {token[:cut]}*{token[cut:]}?"
        if token in ("e", "E"):
            hint = "For a power of Euler's number, write exp(x)."
        return self.fail(
            f"{token!r} is neither a state nor a parameter. {hint} "
            "A new parameter needs a value in `parameters`."
        )

    def call(self, name: str) -> sympy.Expr:
        function = FUNCTIONS[name]
        arguments: list[sympy.Expr] = []
        while not arguments or self.peek() == ",":
            self.take()
            arguments.append(self.checked(self.sum()))
        self.expect(")")
        wanted = 2 if function in _TWO_ARGUMENTS else 1
        is_variadic = function in (sympy.Max, sympy.Min)
        if len(arguments) != wanted and not (is_variadic and len(arguments) > wanted):
            self.fail(f"{name} takes {wanted} argument(s), and was given {len(arguments)}.")
        if function is sympy.sqrt:
            return self.power(arguments[0], sympy.S.Half)
        # Left to itself SymPy rewrites some calls, at a cost that has no bound.
        if isinstance(function, sympy.FunctionClass) and any(a.free_symbols for a in arguments):
            return function(*arguments, evaluate=False)
        result = function(*(_rounded(argument) for argument in arguments))
        return self.checked(result)

    def checked(self, expression: sympy.Expr) -> sympy.Expr:
        """`expression`, unless some number in it is complex, infinite or enormous."""
        for part in sympy.preorder_traversal(expression):
            if part.is_Rational and max(abs(part.p), part.q).bit_length() > 1000:
                self.fail("a number in it is too large or too small.")
            if part.is_Pow and part.exp.is_Number:
                self.bound(part.exp)
            if part.is_number and not math.isfinite(_real(part)):
                self.fail(f"part of it, {brief(part)}, has no finite real value.")
        return expression


def _real(constant: sympy.Expr) -> float:
    try:
        return float(constant)
    except (TypeError, ArithmeticError):
        return math.nan


def _rounded(argument: sympy.Expr) -> sympy.Expr:
    """Small integers stay exact, so that log(2) still displays as such."""
    is_plain = argument.free_symbols or (argument.is_Integer and abs(argument) < 1000)
    return argument if is_plain else sympy.Float(float(argument))
