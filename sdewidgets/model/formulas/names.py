"""The spellings of one name: σ, sigma and \\sigma; x1, x_1, x₁ and x_{1}."""

import functools
import re
import unicodedata
from collections.abc import Iterable

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
#: Each Greek letter, and its name in LaTeX.
GREEK = {chr(ord("α") + k): name for k, name in enumerate(_LOWER.split())}
GREEK |= {x.upper(): name.capitalize() for x, name in GREEK.items() if x in "γδθλξπσυφψω"}
#: The second forms of letters. A text may use either form for a name, but not both.
VARIANTS = {"varepsilon": "ϵ", "vartheta": "ϑ", "varphi": "ϕ", "varrho": "ϱ", "varkappa": "ϰ"}
SPELT = {*GREEK.values(), *VARIANTS, "varpi"}
NAME = re.compile(r"[^\W\d]\w*")
LONGEST = 64
_SPELLING = str.maketrans({**GREEK, "_": None})
_VARIANT = re.compile(f"^var(?={'|'.join(name[3:] for name in VARIANTS)})")


def normalise(name: str) -> str:
    """Return a name in Unicode's NFKC form, as Python does to a keyword, so that µ is μ."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    is_a_power = any(digit in text for digit in "⁰¹²³⁴⁵⁶⁷⁸⁹")
    return len(text) <= LONGEST and not is_a_power and bool(NAME.fullmatch(normalise(text)))


@functools.lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a form that is the same for all spellings of a name."""
    return _VARIANT.sub("", normalise(name)).translate(_SPELLING)


def find(word: str, names: Iterable[str]) -> str | None:
    """Return the name that is spelt as `word`, or else the only one with that other spelling."""
    names = list(names)
    for same in (normalise, key):
        if len(found := [name for name in names if same(name) == same(word)]) == 1:
            return found[0]
    return None
