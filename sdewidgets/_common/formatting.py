"""Numbers, units and labels as text."""

import math
import re
from decimal import Decimal


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit not in ("", "1") else name


def per(unit: str) -> str:
    """Return the reciprocal of a unit, which is the unit of a density."""
    if unit in ("", "1"):
        return ""
    numerator, _, denominator = unit.partition("/")
    if not denominator:
        return f"1/{unit}"
    return denominator if numerator == "1" else f"{denominator}/{numerator}"


def number(value: float, digits: int = 6) -> str:
    """Return a number as text for display, with a true minus sign."""
    if not math.isfinite(value):
        return "undefined"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits}g}").replace("-", "−")


def with_error(value: float, error: float) -> str:
    """Return "value ± error", rounded at the second digit of the standard error."""
    if not (math.isfinite(value) and math.isfinite(error)) or error == 0:
        return number(value)
    digits = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error)) + 2
    rounded = float(f"{value:.{min(digits, 15)}g}")
    return f"{number(rounded, 15)} ± {number(float(f'{error:.2g}'))}"


def written(value: float, digits: int = 6) -> str:
    """Return a number as people write it and Python reads it: 40, 0.00005, 2e-9."""
    text = f"{value:.{digits}g}"
    if "e" in text and 1e-6 <= abs(value) < 1e9:
        return f"{Decimal(text):f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def round_down(value: float) -> float:
    """Round a positive number down to one significant digit."""
    mantissa, exponent = f"{value:.12e}".split("e")
    return float(f"{mantissa[0]}e{exponent}")


def round_up(value: float) -> float:
    """Round a positive number up to one significant digit."""
    mantissa, exponent = f"{value:.12e}".split("e")
    return float(f"{math.ceil(float(mantissa))}e{exponent}")


def figure(value: float) -> str:
    """Return a number to three significant digits, or as a whole number with separators."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else written(value, 3)


def percent(fraction: float) -> str:
    return f"{figure(float(f'{100 * fraction:.2g}'))}%"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1000 * seconds:.0f} ms" if seconds >= 0.01 else f"{1000 * seconds:.1f} ms"
    if seconds < 90:
        return f"{seconds:.2g} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


def first_sentence(text: str) -> str:
    """Return a message's first sentence, which is its cause, without the full stop."""
    return text.partition(". ")[0].rstrip(".")


def plain(text: str) -> str:
    """Return a label without TeX delimiters, for which Bokeh would write it out as HTML."""
    return text.replace("$", "＄").replace("\\", "⧵")
