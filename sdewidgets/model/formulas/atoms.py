"""The part of the parser that reads one value: a name, a call, a bracket, a root or a fraction."""

import math
from abc import ABC, abstractmethod
from typing import NoReturn

from sdewidgets.model.formulas import functions, names, tree
from sdewidgets.model.formulas.cursor import BRACKETS, ROOTS, Cursor
from sdewidgets.model.formulas.tokens import END, Token
from sdewidgets.model.formulas.tree import CONDITIONS, Node, UnreadableError, ambiguous

#: Books use these letters for functions of t − a.
_STEPS_AND_IMPULSES = ("H", "Theta", "theta", "delta", "u")


class Atoms(Cursor, ABC):
    """Parses single values. A subclass parses the sums and conditions that stand inside them."""

    @abstractmethod
    def choice(self) -> Node: ...
    @abstractmethod
    def sum(self) -> Node: ...
    @abstractmethod
    def signed(self) -> Node: ...

    def atom(self) -> Node:
        token = self.take()
        match token.kind:
            case "number":
                if not math.isfinite(float(token.text)):
                    raise UnreadableError(f"{token.text[:20]} is too large a number.")
                return Node("number", text=token.text)
            case "constant":
                self.position += 2 * (self.peek().is_symbol("(") and self.peek(1).is_symbol(")"))
                return tree.PI
            case "name":
                return self.name(token.text)
            case "table":
                return self.table(token.text)
            case "function":
                return self.function(functions.SPELLINGS[token.text])
            case "differential":
                self.skip_time()
                return Node("differential", text=token.text)
        if token == END:
            before = self.tokens[-1].text
            raise UnreadableError(f"it ends at {before!r}, where a value must follow.")
        if token.text == "⦃":
            return self.cases()
        if token.text in BRACKETS or token.text == "|":
            return self.bracketed(token.text)
        if token.text in ROOTS:
            return self.root(ROOTS[token.text])
        if token.text == "\\frac":
            top, bottom = self.braced(), self.braced()
            if bottom.is_number(0):
                raise UnreadableError("it divides by zero.")
            return Node("product", (top, tree.inverse(bottom)))
        if token.text == "⟪" and self.peek().is_symbol(*BRACKETS):
            condition = require_condition(self.atom())
            if self.peek().is_symbol("(") and self.peek(2).is_symbol(")"):  # as in 1_{x > 0}(x)
                self.position += 3 * (self.peek(1).text in condition.names())
            return condition
        return self.unexpected(token)

    def bracketed(self, opening: str) -> Node:
        closing, function = BRACKETS.get(opening, ("|", "abs"))
        self.open.append(opening)
        inner = self.choice()
        self.expect(closing)
        self.open.pop()
        after = self.peek()
        if opening == "|" and after.kind in ("name", "number") and not after.follows_a_space:
            self.doubtful_bar = True
        return tree.call(function, inner) if function else inner

    def braced(self) -> Node:
        """Parse one argument of \\frac or of a root, which is in braces or is a single token."""
        token = self.peek()
        if token.is_symbol("{"):
            return self.bracketed(self.take().text)
        if token.kind == "number" and len(token.text) > 1:
            ambiguous(
                f"\\frac{{…}}{{{token.text}}}", f"\\frac{{…}}{{{token.text[0]}}} {token.text[1:]}"
            )
        if token.kind not in ("number", "name", "constant") or token.text == "e":
            raise UnreadableError("\\frac needs two arguments in braces.")
        return Node("name", text=self.take().text) if token.kind == "name" else self.atom()

    def root(self, degree: str) -> Node:
        if degree == "2" and self.peek().is_symbol("[") and self.peek(3).is_symbol("{"):
            if not self.peek(1).text.isdigit() or not 1 < float(self.peek(1).text) < 100:
                raise UnreadableError("a root's degree must be a whole number. Write x^(1/n).")
            degree, self.position = self.peek(1).text, self.position + 3
        is_braced, is_bracketed = self.peek().is_symbol("{"), self.peek().is_symbol("(", "[", "|")
        inner = self.braced() if is_braced else self.signed()
        is_tight = self.starts_a_factor(differential=False) and not self.peek().follows_a_space
        if is_tight and not is_braced and not is_bracketed and not self.peek().is_symbol(*ROOTS):
            factor = self.signed()
            both = _root(tree.product(inner, factor), degree)
            ambiguous(both, tree.product(_root(inner, degree), factor))
        return _root(inner, degree)

    def name(self, name: str) -> Node:
        """Parse a name, and refuse one before a bracket that may have been meant as a function."""
        node, opening, states = Node("name", text=name), self.peek(), self.vocabulary.states
        if not opening.is_symbol("(") or (name in states and self.skip_time()):
            return node
        first, second = self.peek(1), self.peek(2)
        if name in states:
            if first.text == "t" and second.is_symbol("-", "+") and not opening.follows_a_space:
                ambiguous(
                    f"{name}*(t {second.text} …)", "a delay, which an SDE cannot have",
                    "For the product, write the *.",
                )  # fmt: skip
            return node
        is_variable = first.kind == "name" and first.text in (*states, "t")
        is_shifted_time = (
            first.text == "t"
            and not opening.follows_a_space
            and (name in self.vocabulary.new or names.key(name) in _STEPS_AND_IMPULSES)
        )
        if name != "t" and ((is_variable and second.is_symbol(")", ",")) or is_shifted_time):
            inner = first.text if second.is_symbol(")", ",") else "(t …)"
            ambiguous(
                f"{name}*{inner}",
                f"a function {name} of {first.text}",
                f"{name} is a number: write the *, or the function itself, such as (t > 1).",
            )
        return node

    def table(self, name: str) -> Node:
        time, opening = tree.TIME, self.peek()
        if not self.skip_time() and opening.is_symbol("(") and not opening.follows_a_space:
            time = self.atom()
            if "t" not in time.names() or time.names() & set(self.vocabulary.states):
                ambiguous(
                    f"{name}*({time})", f"{name} at {time}",
                    "A table is a function of time alone. For the product, write the *.",
                )  # fmt: skip
        return Node("table", (time,), name)

    def function(self, name: str) -> Node:
        exponent = None
        if self.skip("^"):
            is_signed = self.peek().is_symbol("-") or self.peek(1).is_symbol("-")
            if is_signed and f"a{name}" in functions.FUNCTIONS:
                ambiguous(f"a{name}(…)", f"1/{name}(…)")
            if self.peek().kind != "number" and not self.peek().is_symbol("(", "{"):
                raise UnreadableError(f"the power of {name} needs brackets: {name}(x)^n.")
            exponent = self.atom()
        node = applied(name, self.arguments(name))
        return tree.power(node, exponent) if exponent else node

    def arguments(self, name: str) -> list[Node]:
        if not self.peek().is_symbol("(", "[", "{"):
            return [self.unbracketed(name)]
        self.open.append(self.take().text)
        arguments, commas = [self.choice()], []
        while self.peek().is_symbol(","):
            commas.append((self.peek(-1), self.peek(1)))
            self.take()
            arguments.append(self.choice())
        self.expect(BRACKETS[self.open.pop()][0])
        _require_decimal_points(name, arguments, commas)
        return arguments

    def unbracketed(self, name: str) -> Node:
        """Parse the argument in sin x, sin 2x or cos ωt, which ends at its first state or at t."""
        if not self.starts_a_factor(differential=False):
            raise UnreadableError(f"{name} needs an argument, as in {name}(x).")
        self.descend()
        variables = {*self.vocabulary.states, "t"}
        factors = [self.atom_or_exponential()]
        while self.starts_a_factor(differential=False) and self.peek().kind != "function":
            token = self.peek()
            is_part = token.kind in ("name", "constant") and (
                not token.follows_a_space or token.text == "t" or factors[-1].kind == "number"
            )
            if not is_part or factors[-1].names() & variables:
                self.refuse_unclear_argument(name, factors, self.signed())
            factors.append(self.atom_or_exponential())
        if self.skip("^"):
            exponent = self.signed()
            inner = tree.product(*factors[:-1], tree.power(factors[-1], exponent))
            outer = tree.power(tree.call(name, tree.product(*factors)), exponent)
            ambiguous(tree.call(name, inner), outer)
        is_done = self.peek(1).kind in ("function", "differential") or (
            self.peek().follows_a_space and factors[-1].names() & variables
        )
        if self.skip("/"):
            self.refuse_unclear_argument(name, factors, tree.inverse(self.signed()))
        if not is_done and self.skip("*"):
            self.refuse_unclear_argument(name, factors, self.signed())
        self.depth -= 1
        return tree.product(*factors)

    def atom_or_exponential(self) -> Node:
        return self.signed() if self.peek()[:2] == ("constant", "e") else self.atom()

    def refuse_unclear_argument(self, name: str, factors: list[Node], more: Node) -> NoReturn:
        """Refuse a factor that could stand either inside or outside a function's argument."""
        short = tree.product(tree.call(name, tree.product(*factors)), more)
        ambiguous(short, tree.call(name, tree.product(*factors, more)))

    def cases(self) -> Node:
        """Parse LaTeX's cases: rows of a value and its condition, the last being "otherwise"."""
        self.open.append("⦃")
        value = self.sum()
        self.skip(",")
        self.expect("&")
        self.skip("if", "for", "when")
        if self.skip("otherwise", "else"):
            while self.skip(".", ",", "\\\\"):
                pass
            self.expect("⦄")
        else:
            condition = self.choice()
            self.skip(",")
            if not self.skip("\\\\") or self.peek().is_symbol("⦄"):
                raise UnreadableError("the last of the cases must be \\text{otherwise}.")
            self.descend()
            value = applied("where", [condition, value, self.cases()])
            self.depth -= 1
        self.open.pop()
        return value


def applied(name: str, arguments: list[Node]) -> Node:
    """Return the call of a function, if its arguments suit it."""
    if name in functions.REWRITTEN:
        fewest, rewritten = functions.REWRITTEN[name]
        most: float = fewest
    else:
        fewest, most = functions.FUNCTIONS[name].fewest, functions.FUNCTIONS[name].most
    if name == "log" and len(arguments) == 2:
        a, b = arguments
        ambiguous(f"log({a})/log({b})", f"log({b})/log({a})")
    if not fewest <= len(arguments) <= most:
        raise UnreadableError(f"{name} takes {fewest} argument(s), and was given {len(arguments)}.")
    if name == "where":
        require_condition(arguments[0])
    return rewritten(*arguments) if name in functions.REWRITTEN else tree.call(name, *arguments)


def _root(inner: Node, degree: str) -> Node:
    """Return the root of that degree, which for an odd degree is real for negative numbers too."""
    if int(degree) in (2, 3):
        return tree.call("sqrt" if int(degree) == 2 else "cbrt", inner)
    exponent = tree.inverse(Node("number", text=degree))
    if int(degree) % 2 == 0:
        return tree.power(inner, exponent)
    return tree.product(tree.call("sign", inner), tree.power(tree.call("abs", inner), exponent))


def require_condition(node: Node) -> Node:
    if node.kind not in CONDITIONS:
        raise UnreadableError(
            f"{str(node)[:60]} stands where a condition must, such as (t > 1) and (t < 2)."
        )
    return node


def _require_decimal_points(
    name: str, arguments: list[Node], commas: list[tuple[Token, Token]]
) -> None:
    """Refuse a comma between arguments that may be a decimal one, as in max(x, 0,5)."""
    function = functions.FUNCTIONS.get(name)
    if function is None or len(arguments) <= function.fewest:
        return
    has_spaces = any(after.follows_a_space for _, after in commas)
    for k, (before, after) in enumerate(commas):
        is_digits = before.text.isdigit() and after.text.isdigit() and not after.follows_a_space
        are_numbers = not any(a.names() for a in arguments[k : k + 2])
        if is_digits and (has_spaces or are_numbers or len(arguments) > function.most):
            texts = [str(argument) for argument in arguments]
            decimal = [*texts[:k], f"{texts[k]}.{texts[k + 1]}", *texts[k + 2 :]]
            if len(arguments) > function.most:
                raise UnreadableError(f"Decimals take a point: {name}({', '.join(decimal)}).")
            ambiguous(f"{name}({', '.join(decimal)})", f"{name}({', '.join(texts)})")
