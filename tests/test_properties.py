"""Properties that hold for whole families of generated models."""

import ast
import cmath
import operator

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import build, doubts_allowed

import sdewidgets as sw
from sdewidgets.model.formulas.functions import FUNCTIONS

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
seeds = st.integers(0, 2**32)


@seeded
@given(
    seeds,
    st.integers(1, 4),
    st.integers(1, 3),
    st.sampled_from(["paper", "graded", "exact"]),
    st.booleans(),
)
def test_linear_models_follow_the_matrix_recursion(seed, states, noises, truncation, is_random):
    rng = np.random.default_rng(seed)
    a, b = (
        rng.normal(size=(states, states)) * (rng.random((states, states)) < 0.7),
        rng.normal(size=states),
    )
    g, mean, root = (
        rng.normal(size=(states, noises)),
        rng.normal(size=states),
        rng.normal(size=(states, 2)),
    )
    cov, x = root @ root.T * is_random, sympy.symbols(f"x:{states}")
    start = sw.Gaussian(mean, cov)
    drift = sympy.Matrix(a) * sympy.Matrix(x) + sympy.Matrix(b)
    moments = build(x, drift, g, start, step=0.15, truncation=truncation).moments()
    for h in [0.15] * 6 + [0.1]:
        flow = np.eye(states) + h * a
        mean, cov = flow @ mean + h * b, flow @ cov @ flow.T + h * g @ g.T
    np.testing.assert_allclose(moments.mean, mean, atol=1e-9)
    np.testing.assert_allclose(moments.cov, cov, atol=1e-9)


@seeded
@given(
    st.permutations(range(3)),
    st.lists(st.floats(-6, 6), min_size=3, max_size=3),
    st.sampled_from(["euler", "rk4"]),
    st.sampled_from(["paper", "graded"]),
)
def test_rescaling_and_reordering_do_just_that(order, exponents, scheme, truncation):
    def run(order, scales):
        x, y, z = "(x/a)", "(y/b)", "(z/c)"
        drift = [f"a*({y} - sin({x}))", f"b*(-{x}*{z})", f"c*({x}^2 - {z})"]
        diffusion = [["a*0.1", 0], [f"b*0.1*{x}", "b*0.05"], [0, 0]]
        rows = (list("xyz"), drift, diffusion, np.array([1, 0.5, 0.2]) * scales)
        arranged = [[row[k] for k in order] for row in rows]
        parameters = dict(zip("abc", scales, strict=True))
        with doubts_allowed():
            options = {"step": 0.1, "order": 4, "scheme": scheme, "truncation": truncation}
            return build(*arranged, parameters=parameters, **options).moments()

    scales = 10.0 ** np.array(exponents)
    plain, changed, s = run([0, 1, 2], np.ones(3)), run(order, scales), scales[order]
    np.testing.assert_allclose(changed.mean / s, plain.mean[order], rtol=1e-9)
    np.testing.assert_allclose(
        changed.cov / np.outer(s, s), plain.cov[np.ix_(order, order)], rtol=1e-8
    )
    np.testing.assert_allclose(changed.skewness, plain.skewness[order], atol=1e-7)


ATOMS = st.sampled_from(
    ["x", "k", "t", "pi", "0", "1", "2", "0.5", "99", "1e300", "1e-300", "(-1)"]
)
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(sorted(FUNCTIONS)), inner)
        | st.builds("{}({},{})".format, st.sampled_from(["max", "min", "atan2"]), inner, inner)
    ),
    max_leaves=8,
)
DEBRIS = st.lists(ATOMS | st.sampled_from([*"+-*/^(),.√²⁻ ", "**", "sin", "e"]), max_size=12).map(
    "".join
)


SMOOTH = {
    name: getattr(cmath, name)
    for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
}
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
#: The imaginary step of complex-step differentiation, which has no cancellation to fear.
IMAGINARY_STEP = 1e-30


def value_and_slope(formula, x, t):
    """Evaluate one of FORMULAS and its derivative in x, without the package.

    Return None unless it is plainly valid there: every part is real, smooth and of moderate size.
    """
    names = {"x": complex(x, IMAGINARY_STEP), "t": t, "k": 0.7, "pi": cmath.pi}

    def evaluate(node):
        match node:
            case ast.Constant(number):
                value = number
            case ast.Name(name):
                value = names[name]
            case ast.UnaryOp(sign, operand):
                value = OPERATORS[type(sign)](evaluate(operand))
            case ast.BinOp(left, ast.Pow(), _) if evaluate(left).real <= 0:
                raise ValueError("A power may be singular or complex here.")
            case ast.BinOp(left, sign, right):
                value = OPERATORS[type(sign)](evaluate(left), evaluate(right))
            case ast.Call(ast.Name(name), [inner]) if name in SMOOTH and evaluate(inner).real:
                value = SMOOTH[name](evaluate(inner))
            case _:
                raise ValueError("The function may not be smooth here.")
        is_moderate = value.real == 0 or 1e-3 < abs(value.real) < 1e3
        if not is_moderate or abs(value.imag) > 1e3 * IMAGINARY_STEP:
            raise ValueError("The value is complex, or it or its slope is extreme.")
        return complex(value)

    try:
        value = evaluate(ast.parse(formula.replace("^", "**"), mode="eval").body)
    except (ValueError, ArithmeticError):
        return None
    return value.real, value.imag / IMAGINARY_STEP


def linearised_moments(drift, diffusion, x, step):
    """Return Euler's mean and linearised variance at t = 1, or None unless plainly valid."""
    variance = 0
    for t in np.arange(0, 1 + step, step).tolist():
        f, g = value_and_slope(drift, x, t), value_and_slope(diffusion, x, t)
        if f is None or g is None:
            return None
        if t < 1:
            x, variance = x + step * f[0], (1 + step * f[1]) ** 2 * variance + step * g[0] ** 2
    return x, variance


def test_the_reader_reads_or_refuses():
    """Every plainly valid formula is read rightly, and at least 4% of the texts are such."""
    were_valid = []

    @settings(seeded, max_examples=1500)
    @given(
        st.text(max_size=30).map(lambda text: (text, None))
        | DEBRIS.map(lambda text: (text, None))
        | FORMULAS.map(lambda text: (text, value_and_slope(text, x=0.3, t=0.4)))
    )
    def read(case):
        text, expected = case
        were_valid.append(expected is not None)
        try:
            model = sw.SDE(["x"], [text], [[1]], {"k": 0.7})
        except sw.InputError as error:
            assert "the drift of x" in str(error)
            assert expected is None, "A valid formula was refused."
            return
        drift, point = model.drift[0], {"x": 0.3, "k": 0.7, "t": 0.4}
        assert {str(symbol) for symbol in drift.free_symbols} <= {"x", "k", "t"}
        if expected is not None:
            value = drift.subs({symbol: point[str(symbol)] for symbol in drift.free_symbols})
            assert float(value) == pytest.approx(expected[0], rel=1e-8, abs=1e-10)

    read()
    assert np.mean(were_valid) >= 0.04


def test_what_is_read_gives_finite_moments_or_a_reason():
    """Every plainly valid model gets the right moments, and at least 4% of them are such."""
    were_valid = []

    @settings(seeded, max_examples=250)
    @given(FORMULAS, FORMULAS, st.sampled_from(["euler", "milstein"]))
    def propagate(drift, diffusion, scheme):
        expected = linearised_moments(drift, diffusion, x=0.3, step=0.25)
        were_valid.append(expected is not None)
        try:
            with doubts_allowed():
                options = {"parameters": {"k": 0.7}, "step": 0.25, "scheme": scheme}
                scenario = build(["x"], [drift], [[diffusion]], [0.3], **options)
                moments = scenario.moments()
        except (sw.InputError, sw.PropagationError):
            assert expected is None, "A valid model was refused."
            return
        assert np.isfinite(moments.mean).all() and np.isfinite(moments.cov).all()
        if expected is not None:
            with doubts_allowed():
                linear = scenario.replace(order=1, scheme="euler").moments()
            assert (linear.mean[0], linear.cov[0, 0]) == pytest.approx(expected, abs=1e-9, rel=1e-7)

    propagate()
    assert np.mean(were_valid) >= 0.04
