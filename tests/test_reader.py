import numpy as np
import pytest
import sympy
from support import build, scalar

import sdewidgets as sw
from sdewidgets.model import reader


def value(text, **names):
    symbols = {name: sympy.Symbol(name, real=True) for name in names}
    return float(reader.read(text, symbols).subs({symbols[k]: v for k, v in names.items()}))


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("beta*S*I/N - gamma*I", {"beta": 0.3, "S": 990, "I": 10, "N": 1000, "gamma": 0.1}, 1.97),
        ("-lambda*x", {"lambda": 2, "x": 3}, -6),
        ("E*e + pi", {"E": 2, "e": 3, "pi": 4}, 10),
        ("sign*sign(-x)", {"sign": 2, "x": 3}, -2),
        ("σ·x − 1", {"σ": 2, "x": 3}, 5),
        ("\u00b5×x²", {"\u03bc": 2, "x": 3}, 18),
        ("x⁻¹ + √x", {"x": 4}, 2.25),
        ("-x^2", {"x": 3}, -9),
        ("2^-x**2", {"x": 1}, 0.5),
        ("2^3^2", {}, 512),
        ("1/2*x/4", {"x": 8}, 1),
        ("1e-3 + .5 + 007", {}, 7.501),
        ("cos(pi) + ln(exp(2)) + log10(100)", {}, 3),
    ],
)
def test_reads_what_people_write(text, names, expected):
    assert value(text, **names) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("2x", r"Did you mean 2\*x"),
        ("sin x", r"Did you mean sin\(x\)"),
        ("gamma(x + 1)", r"gamma\*\("),
        ("gama*x", "'gama' is neither a state nor a parameter. Did you mean 'gamma'"),
        ("gammax", r"Did you mean gamma\*x"),
        ("sine(x)", "no function 'sine'. Did you mean 'sin'"),
        ("e^x", r"exp\(x\)"),
        ("0,5*x", "Decimals take a point"),
        ("(x + 1", "is missing"),
        ("x +", "a value must follow"),
        ("", "empty"),
        ("|x|", r"abs\(x\)"),
        ("x/0", "divides by zero"),
        ("sqrt(-1)", "no finite real value"),
        ("1e999", "too large"),
        ("atan2(x)", "takes 2"),
        ("9^9^9^9", "limit"),
        ("((x^99)^99)^99", "limit"),
        ("exp(exp(exp(100)))", "no finite real value"),
        ("(" * 500 + "x" + ")" * 500, "nested levels"),
        ("x+" * 5000 + "x", "10,001 characters"),
        ("x.__class__", "not expected"),
        ("[x for x in x]", "not expected"),
    ],
)
def test_refuses_with_advice(text, advice):
    with pytest.raises(sw.InputError, match=advice):
        sw.SDE(["x"], [text], [[1]], {"gamma": 1})


def test_text_never_runs(tmp_path):
    witness = tmp_path / "ran"
    with pytest.raises(sw.InputError):
        sw.SDE(["x"], [f"__import__('pathlib').Path({str(witness)!r}).touch()"], [[1]])
    assert not witness.exists()


def test_sympy_expressions_keep_every_digit_and_their_constants():
    x, e = sympy.Symbol("x", positive=True), sympy.Symbol("E")
    drift = sympy.Matrix([sympy.E + sympy.pi * e + sympy.Float(1 / 3) - 0 * x])
    scenario = build([x], drift, sympy.Matrix([[0]]), [0], parameters={e: 2, "pi": 5}, step=1)
    assert scenario.moments().mean == pytest.approx(np.e + 2 * np.pi + 1 / 3, rel=1e-15)


def test_a_flat_diffusion_is_refused_with_both_spellings():
    with pytest.raises(sw.InputError, match=r"\[\[1\], \[1\]\].*\[\[1, 0\], \[0, 1\]\]"):
        sw.SDE(["x", "y"], [0, 0], [1, 1])


def test_a_model_displays_as_equations():
    assert scalar("-k*x", 1, 0, parameters={"k": 1}).model.latex() == (
        r"\begin{aligned}\mathrm{d}x &= - k x\,\mathrm{d}t + \,\mathrm{d}W\end{aligned}"
    )
