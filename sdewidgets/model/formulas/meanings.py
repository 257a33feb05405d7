"""Builds the nodes whose parts must fit together, and refuses those that do not."""

from sdewidgets.model.formulas import functions, tree
from sdewidgets.model.formulas.tokens import Token
from sdewidgets.model.formulas.tree import CONDITIONS, Node, UnreadableError, ambiguous


def applied(name: str, arguments: list[Node]) -> Node:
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


def root(inner: Node, degree: str) -> Node:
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


def logical(kind: tree.Kind, *conditions: Node) -> Node:
    parts = [require_condition(condition) for condition in conditions]
    if kind != "not" and parts[0].kind == kind:
        parts[:1] = parts[0].args
    return Node(kind, tuple(parts))


def require_plain_sides(comparison: Node) -> None:
    """Without brackets, −x + t > 1 is more likely a slip than a model."""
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


def require_decimal_points(
    name: str, arguments: list[Node], commas: list[tuple[Token, Token]]
) -> None:
    """In max(x, 0,5), one comma is not like the other."""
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
