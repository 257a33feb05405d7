import numpy as np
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


@settings(seeded, max_examples=1500)
@given(st.text(max_size=30) | DEBRIS | FORMULAS)
def test_the_reader_reads_or_refuses(text):
    try:
        model = sw.SDE(["x"], [text], [[1]], {"k": 0.7})
    except sw.InputError as error:
        assert "the drift of x" in str(error)
    else:
        assert {str(symbol) for symbol in model.drift[0].free_symbols} <= {"x", "k", "t"}


@settings(seeded, max_examples=250)
@given(FORMULAS, FORMULAS, st.sampled_from(["euler", "milstein"]))
def test_what_is_read_gives_finite_moments_or_a_reason(drift, diffusion, scheme):
    try:
        with doubts_allowed():
            options = {"parameters": {"k": 0.7}, "step": 0.25, "scheme": scheme}
            moments = build(["x"], [drift], [[diffusion]], [0.3], **options).moments()
    except (sw.InputError, sw.PropagationError):
        return
    assert np.isfinite(moments.mean).all() and np.isfinite(moments.cov).all()
