import cProfile
import pstats
import re
from math import cos, exp, log2, pi, sin, sqrt, tan

import numpy as np
import pytest
import sympy
from support import build, doubts_allowed, scalar

import sdewidgets as sw
from sdewidgets.model.formulas import reader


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


X, Y, T, K = 0.7, -1.3, 1.9, 0.4


def drift_at_a_point(text):
    """By the compiled code: one Euler step of length 1."""
    scenario = build(
        ["x", "y"],
        [text, 0],
        [[0], [0]],
        [X, Y],
        parameters={"k": K, "sigma": 2, "x_0": 5},
        t_start=T,
        t_end=T + 1,
        step=1,
    )
    with doubts_allowed():
        return scenario.moments().mean[0] - X


HABITS = {
    -2 * X: [
        "-x/½",
        "-x/1⁄2",
        "-2x",
        "−2·x",
        "-x/¹⁄₂",
        r"-\frac{x}{\frac12}",
        "-2\u2062x",
        "-２ｘ",
    ],
    -sqrt(X): ["-x^½", "-√x", r"-\sqrt{x}", r"-\sqrt x", "-np.sqrt(x)", "-Sqrt[x]", "-x¹ᐟ²"],
    K * (1 - X): ["k(1 - x)", "k [1 - x]", r"k\left(1-x\right)", "(1 - x)k", r"k\{1-x\}", "k - kx"],
    2 * X: ["sigma x", "σx", r"\sigma x", r"\sigma\,x(t)", "𝜎𝑥", "sigma.*x", "σ x_t", "σxₜ"],
    exp(-T): ["e^(-t)", "e^-t", "e⁻ᵗ", "e**(-t)", r"\mathrm{e}^{-t}", "np.e**-t", "math.exp(-t)"],
    sin(X) ** 2: ["sin^2(x)", "sin²x", r"\sin^{2} x", "sin(x).^2", "numpy.sin(x)**2", "SIN(x)^2"],
    Y * abs(Y): ["y|y|", "|y|y", r"y\left|y\right|", r"y\lvert y\rvert", "-|y||y|", "y np.abs(y)"],
    1000 * pi: ["1_000 Pi", "IF(x > 0, 1e3, 0)*PI()", "1000 UnitStep[x] π (!(y > 0))"],
    abs(abs(Y) - 2): ["||y| - 2|"],
    log2(X): ["log2(x)", r"\log_2 x", r"\log_{2}(x)", "log₂(x)", "np.log2(x)"],
    1 / tan(X) + 1 / cos(X) + 1 / sin(X): ["cot x + sec(x) + csc x"],
    sin(2 * X) * cos(K * T): ["sin 2x cos kt", r"\sin 2x \cos k t", "sin(2x)cos(kt)"],
    -sin(X) - K * Y: ["-sin x - k y"],
    X**2 * Y: ["x²y", "x^2 y", "x^{2}y", "xxy"],
    5 - X: ["x_0 - x", "x0 - x", "x₀ - x", "x_{0} - x"],
    -(1.3 ** (1 / 3)): ["cbrt(y)", "∛y", r"\sqrt[3]{y}"],
    sin(pi * X) / (pi * X): ["np.sinc(x)", "sinc(πx)", r"\frac{\sin(\pi x)}{\pi x}"],
    X + 2: ["(x - y)^+ + x", "max(0,2) + x", "clip(9, 0, 2) + x", "max(x, 0, 2) + x"],
    X: ["(t > 1) x", "x (0 < t <= 3)", "x if t > 1 else y", "where((t > 9) | (y < 0), x, y)"],
    Y: [r"\begin{cases} x & t < 1 \\ y & \text{otherwise} \end{cases}", r"y\mathbf{1}_{\{x>0\}}"],
    Y % 0.75 - 2: ["mod(y, 0.75) + floor(y)", "y % 0.75 + ⌊y⌋", "(y mod 0.75) - ceil(-y)"],
}


@pytest.mark.parametrize(("expected", "texts"), HABITS.items(), ids=[t[0] for t in HABITS.values()])
def test_reads_each_habit_as_it_is_meant(expected, texts):
    assert {text: drift_at_a_point(text) for text in texts} == pytest.approx(
        dict.fromkeys(texts, expected)
    )


def test_latex_that_python_has_unescaped_is_read_as_it_was_typed():
    parameters = {"theta": 1, "beta": 2, "nu": 3, "rho": 4}
    eaten = sw.SDE(["x"], ["\frac{\theta}{\beta} \times \nu + \rho"], [[1]], parameters)
    assert eaten == sw.SDE(["x"], ["theta/beta*nu + rho"], [[1]], parameters)
    with pytest.raises(sw.InputError, match="Keep the backslash"):
        sw.SDE(["x"], ["x + \nu"], [[1]], parameters | {"u": 5})


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("1/2x", "(1/2)*x", "1/(2*x)"),
        ("k/x (1 - y)", "(k/x)*(1 - y)", "k/(x*(1 - y))"),
        ("1/kx", "(1/k)*x", "1/(k*x)"),
        ("max(x, 0,5)", "max(x, 0.5)", "max(x, 0, 5)"),
        ("max(1,5, x)", "max(1.5, x)", "max(1, 5, x)"),
        ("sin x/2", "sin(x)/2", "sin(x/2)"),
        ("sin x y", "sin(x)*y", "sin(x*y)"),
        ("sin x^2", "sin(x^2)", "sin(x)^2"),
        ("e^-kt", "exp(-k*t)", "exp(-k)*t"),
        ("e^2x", "exp(2*x)", "exp(2)*x"),
        ("√2x", "sqrt(2*x)", "sqrt(2)*x"),
        ("2½", "(2 + 1/2)", "2*(1/2)"),
        (r"2\frac{1}{2}", "(2 + 1/2)", "2*(1/2)"),
        ("x 2", "x*2", "x^2"),
        ("log(x, 2)", "log(x)/log(2)", "log(2)/log(x)"),
        ("-x + t > 1", "(-x + t > 1)", "-x + (t > 1)"),
    ],
)
def test_an_ambiguity_is_refused_with_both_readings(text, first, second):
    with pytest.raises(sw.InputError, match=re.escape(f"could mean {first} or {second}.")):
        drift_at_a_point(text)
    assert drift_at_a_point(first) != pytest.approx(drift_at_a_point(second))


@pytest.mark.parametrize(
    "text", ["-x*dt", "k*dW", "-x + k*xi", "x1", "k2", "K", "tau", "sigma2", "y0", "erfi(x)", "dx"]
)
def test_no_hint_leads_to_another_model(text):
    with pytest.raises(sw.InputError) as refusal:
        drift_at_a_point(text)
    assert "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["x①", "Ⅱ", "2₁", "30º", "x㎏", "x…", "ϖ", "x″", "‼", "x₋₁", "½½x%"]
)
def test_no_character_turns_into_another_meaning(text):
    with pytest.raises(sw.InputError):
        sw.SDE(["x"], [text], [[1]], {"x1": 1, "I": 1, "o": 1, "kg": 1})


def test_names_with_unusual_letters_stay_names():
    model = sw.SDE(["H₂O"], ["-kⁿ*H₂O*ϖ"], [[1]], {"kⁿ": 1, "ϖ": 1, "k": 1, "n": 1})
    assert {x.name for x in model.drift[0].free_symbols} == {"H₂O", "kⁿ", "ϖ"}


def nested(pattern, depth, core):
    for _ in range(depth):
        core = pattern.replace("@", core)
    return core


def test_a_nested_constant_is_worked_out():
    root = pi
    for _ in range(16):
        root = (1 + root) ** (1 / 3)
    assert drift_at_a_point("-x*" + nested("(1+@)^(1/3)", 16, "pi")) == pytest.approx(-X * root)


@pytest.mark.parametrize("pattern", ["(1+@)^(1/3)", "sqrt(x+2*@)", "1/(x+@)", "(k+@)^x", "cot(@)"])
def test_the_work_of_reading_grows_only_as_the_depth_does(pattern):
    """Counted in Python's calls, which a slow machine does not change."""

    def calls(depth):
        sympy.core.cache.clear_cache()
        with cProfile.Profile() as profile:
            text = nested(pattern, depth, "x")
            sw.SDE(["x"], [text], [[text]], {"k": 1}, calculus="stratonovich").latex()
        return pstats.Stats(profile).total_calls

    assert calls(36) < 10 * calls(12)


def test_forty_levels_are_within_the_limit():
    assert drift_at_a_point(nested("(@)", 40, "x")) == pytest.approx(X)
    assert drift_at_a_point(nested("abs(1 - 2/@)", 39, "x")) > 0


@pytest.mark.parametrize("pattern", ["(@)", "(-@)", "sin(-@)"])
def test_a_sign_is_no_level(pattern):
    def read(depth):
        return sw.SDE.from_text(f"dx = -{nested(pattern, depth, 'x')} dt + dW")

    assert read(40) == sw.SDE(["x"], ["-" + nested(pattern, 40, "x")], [[1]])
    with pytest.raises(sw.InputError, match="limit of 40 nested levels"):
        read(41)


def test_each_further_sign_is_a_level():
    assert drift_at_a_point("-" * 41 + "x") == pytest.approx(-X)
    with pytest.raises(sw.InputError, match="limit of 40 nested levels"):
        drift_at_a_point("-" * 42 + "x")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("-x*dt", "dt is a differential.*SDE.from_text"),
        ("gamma*dW", "dW is a differential"),
        ("-x + gamma*xi", "If it is the noise, leave it out"),
        ("gama*x", "'gama' is neither a state nor a parameter. Did you mean 'gamma'"),
        ("sine(x)", "no function 'sine'. Did you mean 'sin'"),
        ("gamma(t)", r"gamma\*t or a function"),
        ("x(t - 1)", "a delay"),
        ("x[0]", "index"),
        ("sin^-1(x)", r"asin\(…\) or 1/sin"),
        ("|x|x|x|", "paired in two ways"),
        ("1j*x", "real and imaginary parts"),
        (r"\mathbf{x}", "each component"),
        ("0,5*x", "Decimals take a point"),
        ("(x + 1", "is missing"),
        ("x +", "a value must follow"),
        ("", "empty"),
        ("x/0", "divides by zero"),
        ("sqrt(-1)", "no finite real value"),
        ("1e999", "too large"),
        ("atan2(x)", "takes 2"),
        ("9^9^9^9", "limit"),
        ("((x^99)^99)^99", "limit"),
        ("exp(exp(exp(100)))", "no finite real value"),
        ("(" * 500 + "x" + ")" * 500, "nested levels"),
        ("x+" * 5000 + "x", "10,001 characters"),
        ("x.__class__", "neither a state"),
        ("[x for x in x]", "neither a state"),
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
