"""Turns tokens into a tree. What could be read in two ways is refused, with both.

choice     = either ("if" either "else" choice)?
either     = both ("or" both)*
both       = "not"* comparison ("and" "not"* comparison)*
comparison = sum (("<" | "<=" | ">" | ">=" | "==" | "!=") sum)*
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/" | "%") signed | power)*
signed     = ("+" | "-") signed | power
power      = atom ("^" signed)?
atom       = number | name | function arguments | bracketed choice
"""

from collections.abc import Sequence

from sdewidgets import limits
from sdewidgets.model.formulas import tree
from sdewidgets.model.formulas.atoms import Atoms, applied, require_condition
from sdewidgets.model.formulas.cursor import BRACKETS
from sdewidgets.model.formulas.tokens import Token
from sdewidgets.model.formulas.tree import CONDITIONS, Node, UnreadableError, ambiguous
from sdewidgets.model.formulas.vocabulary import Vocabulary

_SIGNS = ("<", "<=", ">", ">=", "==", "!=")


def parse(tokens: Sequence[Token], vocabulary: Vocabulary) -> Node:
    """Return the tree of tokens whose words the `vocabulary` has already read."""
    if not tokens:
        raise UnreadableError("it is empty. Write 0 for no term.")
    parser = _Parser(tokens, vocabulary)
    node = parser.choice()
    parser.expect("")
    if node.kind == "compare" and not parser.is_one_group():
        _require_plain_sides(node)
    return node


class _Parser(Atoms):
    def choice(self) -> Node:
        options = [self.comparison()]
        while True:
            if self.peek().is_symbol("or") or self.is_or(options[-1]):
                self.position += 1 + self.peek(1).is_symbol("|") * self.peek().is_symbol("|")
                options.append(self.comparison())
            elif self.peek().is_symbol("and", "&"):
                self.take()
                options[-1] = _logical("and", options[-1], self.comparison())
            else:
                break
        node = _logical("or", *options) if len(options) > 1 else options[0]
        if self.open[-1:] == ["⦃"] or not self.skip("if"):
            return node
        self.descend()
        condition = self.choice()
        self.expect("else")
        node = applied("where", [condition, node, self.choice()])
        self.depth -= 1
        return node

    def comparison(self) -> Node:
        negations = 0
        while self.skip("not", "~", "!"):
            negations += 1
        sides, found = [self.sum()], []
        while self.peek().is_symbol(*_SIGNS) or (self.open and self.peek().is_symbol("=")):
            sign = self.take().text
            sides.append(self.sum())
            found.append(Node("compare", tuple(sides[-2:]), "==" if sign == "=" else sign))
        node = _logical("and", *found) if len(found) > 1 else (*found, *sides)[0]
        return _logical("not", node) if negations % 2 else node

    def sum(self) -> Node:
        terms = [self.product()]
        while self.peek().is_symbol("+", "-"):
            terms.append(
                self.product() if self.take().text == "+" else tree.negative(self.product())
            )
        if not self.skip("mod"):
            return tree.total(*terms)
        node = tree.call("mod", tree.total(*terms), self.product())
        if len(terms) > 1 or self.peek().is_symbol("+", "-"):
            raise UnreadableError("it is not plain how far mod reaches. Write mod(a, b).")
        return node

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            if self.skip("*"):
                factors.append(self.signed())
            elif self.skip("/"):
                if (divisor := self.signed()).is_number(0):
                    raise UnreadableError("it divides by zero.")
                factors.append(tree.inverse(divisor))
            elif self.peek().is_symbol("%"):
                factors = [self.remainder(factors)]
            elif self.starts_a_factor() and not self.is_or(factors[-1]):
                factors.append(self.implicit_factor(factors))
            else:
                return tree.product(*factors)

    def is_or(self, before: Node) -> bool:
        """Return whether the next token is a bar that joins two conditions, and not that of |x|."""
        is_free = self.peek().is_symbol("|") and self.open[-1:] != ["|"]
        return is_free and before.kind in CONDITIONS and self.peek(1).is_symbol("(", "|", "~")

    def remainder(self, factors: list[Node]) -> Node:
        if self.peek(-1).kind == "number" and not self.peek().follows_a_space:
            self.unexpected(self.peek())
        self.take()
        left, divisor = tree.product(*factors), self.signed()
        if self.peek().is_symbol("*", "/", "%") or self.starts_a_factor(differential=False):
            raise UnreadableError("it is not plain how far % reaches. Write mod(a, b).")
        return tree.call("mod", left, divisor)

    def implicit_factor(self, factors: list[Node]) -> Node:
        """Parse a factor that follows with no operator, unless it could be meant in another way."""
        before, token, last = self.peek(-1), self.peek(), factors[-1]
        if token.is_symbol("|") and self.doubtful_bar:
            raise UnreadableError("its bars could be paired in two ways. Write abs(…).")
        factor = self.signed()
        if factor.kind == "differential":
            return factor
        if last.kind == "inverse":
            top, divisor = tree.product(*factors[:-1]), last.args[0]
            joined = f"({tree.product(divisor, factor)})"
            ambiguous(f"({tree.product(top, last)})*{_factor(factor)}", f"{_factor(top)}/{joined}")
        is_bare = factor.kind == "number" and token.is_symbol("(", "[")
        if token.kind == "number" and before.kind == "number":
            if self.peek().is_symbol("/"):
                ambiguous(f"{before.text}*{factor}/…", f"({before.text} + {factor}/…)")
            joined = before.text + token.text
            ambiguous(f"{before.text}*{_factor(factor)}", joined, "In a list, put in a comma.")
        if token.text == "10" and before.text == "x" and factor.kind == "power":
            ambiguous(f"… x*{factor}", f"…*{factor}")
        may_be_a_power = token.text.isdigit() and last.kind not in (*CONDITIONS, "differential")
        if token.kind == "number" and (may_be_a_power or not token.follows_a_space):
            ambiguous(tree.product(last, factor), tree.power(last, factor))
        if is_bare and token.text == "[":
            raise UnreadableError(f"{last}[{factor}] looks like an index. Use the states' names.")
        if is_bare:
            ambiguous(tree.product(last, factor), f"a label or an argument ({factor})")
        is_a_fraction = token.is_symbol("\\frac") and all(
            part.kind in ("number", "product", "inverse") for part in factor.walk()
        )
        if is_a_fraction and before.kind == "number" and tree.Ratio.of(last).alone:
            ambiguous(f"({before.text} + {factor})", f"{before.text}*({factor})")
        return factor

    def signed(self) -> Node:
        self.descend()
        is_negative = self.peek().is_symbol("-")
        if self.skip("+", "-") and self.peek().is_symbol("+", "-"):  # Only a second sign nests.
            node = self.signed()
        elif self.peek()[:2] == ("constant", "e"):
            self.take()
            node = tree.call("exp", self.exponent(None) if self.skip("^") else tree.ONE)
        else:
            node = self.atom()
            if self.skip("^"):
                is_a_part = self.is_positive_part()
                node = (
                    tree.call("max", node, tree.ZERO)
                    if is_a_part
                    else tree.power(node, self.exponent(node))
                )
        self.depth -= 1
        node = tree.negative(node) if is_negative else node
        if node.size > limits.EQUATIONS_LENGTH:  # A chain such as a < x < b holds x twice.
            raise UnreadableError("written out, it is too long.")
        return node

    def is_positive_part(self) -> bool:
        """Pass over the + of (x)^+, which is max(x, 0), and return whether it was there."""
        if self.peek().is_symbol("{", "(") and self.peek(1).is_symbol("+"):
            length = 3 * self.peek(2).is_symbol("}", ")")
        else:
            after = self.peek(1)
            ends = after.follows_a_space or after.is_symbol(")", "]", "}", ",", "*", "/")
            length = self.peek().is_symbol("+") and ends and after.kind != "number"
        self.position += length
        return bool(length)

    def exponent(self, base: Node | None) -> Node:
        """Parse an exponent, and refuse one whose end is unclear.

        A `base` of None is Euler's number.
        """
        first = self.peek()
        exponent = self.signed()
        if first.is_symbol(*BRACKETS, "\\frac") or self.peek(-1).is_symbol(")", "}", "]"):
            return exponent

        def raised(exponent: Node) -> Node:
            return tree.power(base, exponent) if base else tree.call("exp", exponent)

        token = self.peek()
        is_a_root = base and exponent == tree.ONE and self.vocabulary.has_differentials
        if is_a_root and token.is_symbol("/") and self.peek(1).kind == "number":
            ambiguous(f"{raised(exponent)}/{self.peek(1).text}", f"…^(1/{self.peek(1).text})")
        if base is None and first.is_symbol("-") and self.skip("/"):
            divisor = tree.inverse(self.signed())
            ambiguous(
                raised(tree.product(exponent, divisor)), tree.product(raised(exponent), divisor)
            )
        if self.starts_a_factor(differential=False):
            is_a_square = first.text.isdigit() and base is not None and base.kind != "number"
            has_time = token.text == "t" and (base is None or base.kind == "number")
            if has_time or not (token.follows_a_space or is_a_square):
                factor = self.signed()
                ambiguous(
                    raised(tree.product(exponent, factor)), tree.product(raised(exponent), factor)
                )
        return exponent


def _factor(node: Node) -> str:
    return f"({node})" if node.kind == "sum" else str(node)


def _logical(kind: tree.Kind, *conditions: Node) -> Node:
    parts = [require_condition(condition) for condition in conditions]
    if kind != "not" and parts[0].kind == kind:
        parts[:1] = parts[0].args
    return Node(kind, tuple(parts))


def _require_plain_sides(comparison: Node) -> None:
    """Refuse a bare comparison such as −x + t > 1, which is more likely a slip than a model."""
    left, right = comparison.args
    if left.kind in ("sum", "product"):
        last = left.args[-1]
        sign = last.kind in ("negative", "inverse")
        inner = Node("compare", (last.args[0] if sign else last, right), comparison.text)
        inner = Node(last.kind, (inner,)) if sign else inner
        ambiguous(comparison, Node(left.kind, (*left.args[:-1], inner)))
    if right.kind in ("sum", "product"):
        inner = Node("compare", (left, right.args[0]), comparison.text)
        ambiguous(comparison, Node(right.kind, (inner, *right.args[1:])))
