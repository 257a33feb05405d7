"""Models written in SymPy."""

import numpy as np
import pytest
import sympy
from support import build, doubts_allowed, scalar

import sdewidgets as sw

x, theta = sympy.symbols(r"x \theta")


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (-sympy.Derivative(theta * x**4 / 4, x), -2 * 0.3**3),
        (sympy.Abs(x - 1).diff(x), -1),
        (sympy.Piecewise((x, x < 0), (2 * x, (x < 1) & (theta > 0)), (0, True)), 0.6),
        (sympy.Piecewise((1, x > 0), (-1, x <= 0)), 1),
        (sympy.Poly(theta * x**2 + 1, x), 1.18),
        (sympy.tan(sympy.pi / 2 - x), 1 / np.tan(0.3)),
        (sympy.Heaviside(theta - 2, 1) + sympy.Mod(-x, 1) + sympy.log(x, 2), 1.7 + np.log2(0.3)),
        (sympy.sinc(x) / sympy.acot(x), np.sin(0.3) / 0.3 / np.arctan(1 / 0.3)),
    ],
)
@pytest.mark.parametrize("holder", [list, sympy.Array])
def test_sympys_forms_are_read(entry, expected, holder):
    start = sympy.Matrix([sympy.Rational(3, 10)])
    scenario = build(
        sympy.Matrix([x]), holder([entry]), holder([[0]]), start, parameters={theta: 2}, step=1
    )
    with doubts_allowed():
        assert scenario.moments().mean == pytest.approx(0.3 + expected)


def test_a_state_may_be_a_sympy_function_of_time():
    q = sympy.Function(r"\theta_{1}")(sympy.Symbol("t"))
    start = sw.Gaussian(sympy.Matrix([1]), sympy.Matrix([[4]]))
    scenario = build([q], [-q], [[0]], start, scheme="rk4", units={q: "rad"})
    assert scenario.density(q).ppf(0.5) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sw.Poisson("k*x"), "not supported.*diffusion approximation"),
        (lambda: sw.Poisson(2 * x), "diffusion approximation"),
        (lambda: sw.Poisson(lambda t: t), "diffusion approximation"),
        (lambda: sw.Poisson(1, "x"), "into the diffusion"),
        (lambda: scalar(0, 1, 1 + 2j), "real and imaginary parts"),
        (lambda: scalar(0, 1, np.complex64(1j)), "real and imaginary parts"),
        (lambda: scalar(0, 1, 1 + sympy.I), "real and imaginary parts"),
        (lambda: sw.Gaussian([1j], [[1]]), "real and imaginary parts"),
        (lambda: sw.SDE(["x", "I"], [sympy.I * x, 0], [[1], [1]]), "real and imaginary parts"),
        (lambda: sw.SDE(["x"], [sympy.gamma(x + 1)], [[1]], {"gamma": 1}), "gamma is not known"),
        (lambda: sw.SDE(["x"], [sympy.Piecewise((1, x > 0))], [[1]]), "no value in some cases"),
    ],
)
def test_what_is_missing_is_named_with_what_to_do(attempt, cause):
    with pytest.raises(sw.InputError, match=cause):
        attempt()
