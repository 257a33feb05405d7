"""Rewrites LaTeX's commands as plain text, apart from the few that the parser knows."""

import re
from collections.abc import Collection

from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.formulas import names
from sdewidgets.model.formulas.characters import BREAK, INDICATOR, UPRIGHT_D, UPRIGHT_E
from sdewidgets.model.formulas.functions import SPELLINGS
from sdewidgets.model.formulas.tree import UnreadableError, ambiguous

_IGNORED = (
    "quad qquad displaystyle textstyle nonumber notag limits left right middle enspace thinspace "
    "big bigl bigr Big Bigl Bigr bigg biggl biggr Bigg Biggl Biggr"
)
_PLAIN = {
    **dict.fromkeys((*_IGNORED.split(), *",;:> \n"), " "),
    **dict.fromkeys(("!", "(", ")", "[", "]"), BREAK),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("dfrac", "tfrac", "cfrac", "frac"), "\\frac"),
    **dict.fromkeys(("land", "wedge"), " and "),
    **dict.fromkeys(("lor", "vee"), " or "),
    **dict.fromkeys(("lnot", "neg"), " not "),
    **dict.fromkeys(("dd", "diff"), UPRIGHT_D),
    **{"lt": "<", "gt": ">", "div": "/", "circ": "∘", "sqrt": "√", "bmod": " mod ", "vert": "|"},
    **{"lvert": "⟦", "rvert": "⟧", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"},
    **{"{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "_": "_", "\\": "\\\\", "over": "\\over"},
    **{"ell": f"{BREAK}l{BREAK}", "hbar": f"{BREAK}ħ{BREAK}", "infty": f"{BREAK}inf{BREAK}"},
}
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat"}
_ACCENTS |= {"tilde": "tilde", "widetilde": "tilde", "dot": "'", "ddot": "''"}
_FONTS = "mathrm|text|textrm|textit|operatorname|mathop|mathsf|mbox"
_KNOWN = {*_PLAIN, *_ACCENTS, *names.SPELT, *SPELLINGS, *_FONTS.split("|"), "begin"}
#: Without an r before its quotes, Python reads \theta as a tab and "heta". So does TOML.
_ESCAPES = dict(zip("\a\b\f\v\t\r\n\x1b", "abfvtrne", strict=True))
_LAYOUT = re.compile(
    r"\\(?:label|tag|hspace|phantom)\*?\{[^{}]{0,80}\}|\\begin\{(?:array|alignat\*?)\}\{[^{}]*\}"
    r"|\\(?:begin|end)\{(?:align|aligned|alignat|equation|eqnarray|gather|gathered|split|array)\*?\}"
    r"|\\right\s*\.|\$|(?<=\\\\)\[[0-9.]+ ?[a-z]{2}\]"
)
_COMMAND = re.compile(r"\\((?:begin|end)\{\w+\}|mathit\{[^{}]*\}|[A-Za-z]+|.|$)", re.DOTALL)
_B = f"{BREAK}?"
_ONE_PIECE = rf"(\{{[^{{}}]*\}}|{BREAK}\w+{BREAK}|\w)"


def without_commands(text: str, declared: Collection[str]) -> str:
    text = re.sub("([\a\b\f\v\t\r\n\x1b])([a-z]+)", lambda m: _restored(m, declared), text)
    _require_one_form(text, declared)
    if "\\" in text or "$" in text:
        text = _LAYOUT.sub(" ", text)
        text = re.sub(r"\\(left|right)\s*\|", lambda m: "⟦" if m[1] == "left" else "⟧", text)
        text = re.sub(r"\\math(?:bf|bb|bbm|ds)\s*(?:\{\s*[1I]\s*\}|1)(?=\s*_)", INDICATOR, text)
        text = re.sub(r"\\mathbb\s*\{([PQ])\}", r"\1", text)
        for name in re.findall(r"\\operatorname\*?\s*\{\s*(\w{2,})\s*\}", text):
            if name.lower() not in SPELLINGS:
                raise UnreadableError(f"there is no function {name[:40]!r}.")
        text = re.sub(r"\{\s*\\rm\b\s*([^{}]*)\}", _upright, text)
        text = re.sub(rf"\\(?:{_FONTS})\*?\s*(\{{[^{{}}]*\}}|(?<=\s)\w)", _upright, text)
        text = _COMMAND.sub(lambda match: _command(match[1], declared), text)
        text = re.sub(rf"\\({'|'.join(_ACCENTS)})\s*{_ONE_PIECE}", _accented, text)
    text = re.sub(f"{BREAK}+", BREAK, text)
    text = re.sub(rf"(?<![\w.])[1{INDICATOR}]_(?=[{{\[(])|{INDICATOR}\s*_", "⟪", text)
    text = re.sub(r"\^(\{[^{}]*\}|[0-9])_(\{[^{}]*\}|\w)", rf"_\2{BREAK}^\1{BREAK}", text)
    text = re.sub(rf"(\w){_B}\^(?:\{{\*\}}|\*)", rf"\1star{BREAK}", text)
    text = re.sub(rf"(\w){_B}('{{0,2}}){_B}(\{{\}})?_(?:{_ONE_PIECE})", _subscript, text)
    return re.sub(rf"\\frac\s*{_ONE_PIECE}", _numerator, text).replace(INDICATOR, "1")


def _restored(match: re.Match[str], declared: Collection[str]) -> str:
    """Return the command whose backslash and first letter were read as an escape, such as a tab."""
    command = _ESCAPES[match[1]] + match[2]
    if command in names.SPELT and match[2] in declared and names.find(command, declared):
        ambiguous(f"\\{command}", f"{match[1]!r} and then {match[2]}", Refuse.KEEP_BACKSLASH())
    if command not in _KNOWN or match[2] in declared or match[2] in SPELLINGS:
        return match[0]
    # A line may well begin with u or e.
    is_a_line = match[1] == "\n" and len(command) == 2 and not names.find(command, declared)
    return match[0] if is_a_line else "\\" + command


def _require_one_form(text: str, declared: Collection[str]) -> None:
    for variant in names.VARIANTS:
        both = (variant, variant[3:])
        if all(f"\\{form}" in text for form in both) and not set(both) <= set(declared):
            raise UnreadableError(
                f"it has both \\{both[0]} and \\{both[1]}, which spell one name. Rename one."
            )


def _upright(match: re.Match[str]) -> str:
    content = match[1].strip("{}").replace("~", " ")
    letter = {"d": UPRIGHT_D, "e": UPRIGHT_E}.get(content.strip(), content)
    return BREAK + letter + BREAK


def _command(name: str, declared: Collection[str]) -> str:
    if name in _PLAIN:
        return _PLAIN[name] + " " * (name.endswith("frac"))
    if name == "pi" and "π" in declared:
        name = "π"
    if name in names.SPELT or name in SPELLINGS or name == "π":
        return BREAK + name + BREAK
    if name in _ACCENTS:
        return f"\\{name} "
    if name.startswith("mathit{"):
        return "⟨" + name[7:-1].replace("\\_", "⟂").replace("_", "⟂") + "⟩"
    if name in ("begin{cases}", "end{cases}", "begin{dcases}", "end{dcases}"):
        return "⦃" if name[0] == "b" else "⦄"
    is_vector = name in ("mathbf", "boldsymbol", "vec", "bm", "nabla") or "matrix" in name
    advice = " Write one equation for each component." if is_vector else ""
    raise UnreadableError(f"the command \\{name[:40]} is not known here.{advice}")


def _bare(piece: str) -> str:
    return re.sub(f"[{{}}{BREAK} ]", "", piece).replace(UPRIGHT_D, "d").replace(UPRIGHT_E, "e")


def _accented(match: re.Match[str]) -> str:
    base, _, subscript = _bare(match[2]).partition("_")
    if not names.NAME.fullmatch(base):
        raise UnreadableError(f"\\{match[1]} must stand over one name.")
    accent, subscript = _ACCENTS[match[1]], f"_{subscript}" * bool(subscript)
    return BREAK + base + (subscript + accent if accent[0] == "'" else accent + subscript) + BREAK


def _subscript(match: re.Match[str]) -> str:
    """Join a subscript to its name: x_{1,t} is x_1_t, x{}_{1} is x1, and X_{t-} is X_t."""
    last, primes, is_joined, piece = match.groups()
    subscript = re.sub(r"t\^?-$", "t", _bare(piece)).replace(",", "_")
    if signed := re.fullmatch(r"([-+])([0-9]*)", subscript):  # These mark a reaction's two rates.
        subscript = {"-": "minus", "+": "plus"}[signed[1]] + signed[2]
    if not re.fullmatch(r"\w+", subscript):
        raise UnreadableError(f"the subscript {_bare(piece)[:40]!r} is not part of a name.")
    subscript = re.sub(r"(?<=[0-9])t$", "_t", subscript) if len(piece) > 1 else subscript
    return last + "_" * (not is_joined) + subscript + primes + BREAK * (len(piece) > 1)


def _numerator(match: re.Match[str]) -> str:
    """Put braces round the first argument of \\frac, since in \\frac12 each digit is one."""
    return "\\frac" + (match[1] if match[1][0] == "{" else f"{{{match[1]}}}")
