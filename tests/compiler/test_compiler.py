import subprocess
import sys

import numpy as np
import pytest
import sympy
from scipy import stats
from support import ROOT, scalar

import sdewidgets as sw
from sdewidgets.compiler import cache, jit, kernel, unrolled
from sdewidgets.compiler.expressions import Evaluator
from sdewidgets.compiler.graph import ONE, Graph
from sdewidgets.compiler.jit import MachineCode
from sdewidgets.compiler.program import Program
from sdewidgets.compiler.series import Series, monomial, variable
from sdewidgets.methods.series.propagation import kernel_for, propagate
from sdewidgets.model.formulas import reader
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

x, y, p = sympy.symbols("x y p", real=True)
FORMULAS = [
    *(
        f"{f}(x*y + x/3)"
        for f in [
            "exp",
            "log",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
            "sinh",
            "cosh",
            "tanh",
            "asinh",
            "atanh",
            "erf",
            "sqrt",
        ]
    ),
    "acosh(2 + x*y)",
    "atan2(y, -x)",
    "(x + y^2)^(-3/2) + x^5/y + x^0.3",
    "x^y + (x + y)^p",
    "abs(x - y)*x + sign(x)*y + heaviside(y)",
    "max(x^2, y) * min(x, y, 7)",
]


@pytest.fixture(params=["interpreted", "unrolled", "in pieces"])
def form(request, monkeypatch):
    monkeypatch.setattr(kernel, "UNROLL_LIMIT", 0 if request.param == "interpreted" else 10**6)
    if request.param == "in pieces":
        monkeypatch.setattr(unrolled, "_WHOLE", 0)
        monkeypatch.setattr(unrolled, "_PIECE", 1)


@pytest.mark.parametrize("formula", FORMULAS)
def test_taylor_coefficients_match_numerical_differentiation(formula, form):
    import mpmath

    expression = reader.read(formula, {"x": x, "y": y, "p": p})
    graph = Graph()
    inputs = graph.inputs(3)
    point = {s: Series(graph, 4, {0: inputs[k], variable(k): ONE}) for k, s in enumerate((x, y))}
    series = Evaluator(point | {p: Series(graph, 4, {0: inputs[2]})})(expression)
    powers = [(i, j) for i in range(5) for j in range(5 - i)]
    outputs = [series[monomial(r)] for r in powers]
    compiled = kernel.Kernel(Program(graph, graph.inputs(len(outputs)), outputs, inputs, []))

    def function(a, b):
        at = {x: sympy.Float(a, mpmath.mp.dps), y: sympy.Float(b, mpmath.mp.dps), p: 1.75}
        return mpmath.mpf(expression.xreplace(at).evalf(mpmath.mp.dps))

    with mpmath.workdps(30):
        expected = [
            float(mpmath.diff(function, (0.4, 0.7), r) / mpmath.fac(r[0]) / mpmath.fac(r[1]))
            for r in powers
        ]
    for runs in (1, 5):
        constants = np.tile([0.4, 0.7, 1.75], (runs, 1))
        got = compiled.run(
            np.zeros((runs, len(outputs))), constants, np.array([1]), np.zeros((1, 0))
        )
        np.testing.assert_allclose(got[-1, 0], expected, rtol=1e-10, atol=1e-11)


def test_moving_a_slider_compiles_nothing():
    scenario = sw.models.scenario("pendulum").replace(order=4)
    scenario.moments(), scenario.monte_carlo(100)
    before = MachineCode.compilations
    scenario.set_parameters(sigma=0.0, gamma=1.0)
    scenario.param.update(step=0.013, t_end=2.0, initial=[0.0, 1.0])
    scenario.moments(), scenario.monte_carlo(100)
    scenario.initial = sw.Gaussian([1, 0], 0.01 * np.eye(2))
    scenario.model = sw.models.pendulum(omega=stats.uniform(1, 0.1))
    scenario.moments(), scenario.monte_carlo(100)
    assert MachineCode.compilations == before
    scalar("-x^3 + 0.123456", 0.1, 1).moments()
    assert MachineCode.compilations == before + 1


@pytest.mark.parametrize(
    ("forcing", "noise"),
    [("0", sw.Wiener()), ("1e-6*(t > 1234.5)*sin(t/300)", sw.Bounded())],
    ids=["plain", "a jump in time, and other noise"],
)
def test_every_form_of_the_code_gives_the_same_bits(forcing, noise):
    """A single run looks ahead, also across a jump and a shorter last step. A sweep does not."""
    # A constant written into the text makes it a new model, whose kernel no test has unrolled.
    pull = "398600.5/(p^2 + q^2)^1.5"
    drift, diffusion = ["u", "w", f"{forcing} - p*{pull}", f"-q*{pull}"], 1e-5 * np.eye(4)[:, 2:]
    model = sw.SDE(["p", "q", "u", "w"], drift, diffusion, noise=noise)
    problem = problem_of(sw.presets.orbit().replace(model=model, t_end=3010))
    compiled, save_indices = kernel_for(problem), problem.grid.save_indices(7)
    rows = problem.inputs.nominal * np.linspace(1, 1.01, kernel.LANES + 3)[:, None]

    def both_ways():
        alone = [propagate(problem, row[None], save_indices, Runner())[0] for row in rows]
        return [np.array(alone), propagate(problem, rows, save_indices, Runner())]

    assert compiled.looks_ahead
    interpreted, before = both_ways(), MachineCode.compilations
    compiled.unroll(1), compiled.unroll(kernel.LANES)
    assert MachineCode.compilations > before
    for values in [*interpreted, *both_ways()]:
        np.testing.assert_array_equal(values, interpreted[1])


def test_a_long_step_is_unrolled_once_it_is_busy_and_not_for_one_answer():
    """With a measured input, whose table each piece must be able to look up."""
    drift = ["v", "-sin(x) - 0.3125*v + push(t)"]
    model = sw.SDE(["x", "v"], drift, [[0], [0.1]], {"push": sw.Table([0, 9], [0, 0.1])})
    scenario = sw.Scenario(model=model, initial=[1, 0], t_end=9, step=1e-4, order=8, scheme="rk4")
    first, before = scenario.moments(), MachineCode.compilations
    counts = []
    for _ in range(4):  # of 90,000 steps each
        np.testing.assert_array_equal(scenario.replace().moments().cov, first.cov)
        counts.append(MachineCode.compilations - before)
    assert counts[0] == counts[1] == 0 < counts[2] == counts[3]


def test_a_step_reads_the_old_state_to_the_end(form):
    """States that swap, stay, share a new value, or are read after their own is ready."""
    graph = Graph()
    a, b, c, d, _, _ = state = graph.inputs(6)
    product = graph.times(c, d)
    late = graph.times(graph.call("sqrt", product), d)
    compiled = kernel.Kernel(Program(graph, state, [b, a, c, product, product, late], [], []))
    first = np.array([[1.0, 2, 4, 9, 0, 0]])
    got = compiled.run(first, np.zeros((1, 0)), np.array([1, 1]), np.zeros((2, 0)))
    assert got[0].tolist() == [[2, 1, 4, 36, 36, 54], [1, 2, 4, 144, 144, 432]]


def test_the_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "KERNELS", 3)
    means = [scalar(k, 1, 0).moments().mean[0] for k in range(2, 8)]
    assert means == pytest.approx(range(2, 8))
    assert cache.size() == 3


def test_the_normal_generator():
    """One unit step of dX = dW leaves the raw draws, here of two noises on two steps."""
    model = sw.SDE(["a", "b"], [0, 0], np.eye(2))
    scenario = sw.Scenario(model=model, initial=[0, 0], t_end=2, step=1)
    paths = scenario.monte_carlo(2**20, keep=2**20).trajectories
    draws = np.diff(paths, axis=1).reshape(len(paths), 4)
    z, n = draws.ravel(), draws.size
    assert stats.kstest(z, "norm").pvalue > 1e-3
    for k in range(1, 7):
        variance = stats.norm.moment(2 * k) - stats.norm.moment(k) ** 2
        assert abs((z**k).mean() - stats.norm.moment(k)) < 4 * (variance / n) ** 0.5
    for edge in (3, 4, 4.5):
        expected = 2 * n * stats.norm.sf(edge)
        assert abs((np.abs(z) > edge).sum() - expected) < 4 * expected**0.5
    # Independent across noises and steps, and across neighbouring lanes, blocks and batches.
    columns = np.column_stack([draws, *(np.roll(draws[:, 0], k) for k in (1, 4, 8, 16, 512))])
    for transform in (np.positive, np.square):
        correlation = np.corrcoef(transform(columns).T) - np.eye(columns.shape[1])
        assert np.abs(correlation).max() < 4.5 / len(columns) ** 0.5
    counts = np.histogram2d(*stats.norm.cdf(draws[:, :2]).T, bins=32)[0]
    assert stats.chisquare(counts.ravel()).pvalue > 1e-3


@pytest.mark.parametrize("name", ["sin", "cos", "exp", "tanh", "atan"])
def test_the_paths_vector_functions_agree_with_numpy(name):
    rng = np.random.default_rng(0)
    special = [0, 1, np.inf, np.nan, 1e-300, 699.9, 709.7, 740, 1e6, 1e22, np.pi / 2, np.pi]
    x = np.append(10 ** rng.uniform(-3, 7, 20_000), special)
    x = rng.permutation(np.append(x, -x))
    graph = Graph()
    (node,), (fed,) = graph.inputs(1), graph.inputs(1)
    row = kernel.Kernel(Program(graph, [node], [graph.call(name, node)], [], [fed]), widths=(16,))
    values = row.run(x[:, None], np.empty((len(x), 0)), np.array([1]), np.zeros((1, 1))).ravel()
    with np.errstate(all="ignore"):
        expected = getattr(np, name.replace("atan", "arctan"))(x)
    np.testing.assert_allclose(values, expected, rtol=1e-15)
    np.testing.assert_array_equal(values[x == 0], expected[x == 0])


@pytest.mark.long
def test_code_for_a_processor_without_vector_extensions(monkeypatch):
    monkeypatch.setenv("SDEWIDGETS_GENERIC_CPU", "1")
    chosen = "forty_digits or preset_follows or normal_generator or (taylor and tanh) or generic_"
    chosen += " or vector_functions"
    files = [f"tests/methods/series/test_{name}.py" for name in ("recursion", "orbit")]
    files.append("tests/compiler/test_compiler.py")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, *files]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_the_generic_switch_reaches_llvm(monkeypatch):
    from sdewidgets.compiler.jit import processor

    monkeypatch.setenv("SDEWIDGETS_GENERIC_CPU", "1")
    assert processor() == ("generic", "")


def test_avx512_can_be_turned_off_alone(monkeypatch):
    features = jit.llvm.FeatureMap({"avx2": True, "avx512f": True, "avx512vl": True, "fma": True})
    monkeypatch.setattr(jit.llvm, "get_host_cpu_features", lambda: features)
    monkeypatch.delenv("SDEWIDGETS_GENERIC_CPU", raising=False)
    monkeypatch.setenv("SDEWIDGETS_NO_AVX512", "1")
    assert jit.processor()[1] == "+avx2,-avx512f,-avx512vl,+fma"


EVICTED_IN_A_CYCLE = """
import gc, sdewidgets as sw
from sdewidgets.compiler import cache

cache.KERNELS = 1
for k in range(30):
    try:
        sw.Scenario(model=sw.SDE(["x"], [f"{k + 2}*x^2"], [[1]]), initial=[1], t_end=9).moments()
    except sw.PropagationError as error:
        cycle = [error]  # its traceback holds the kernel, which only the collector can now free
        cycle.append(cycle)
gc.collect()
print(sw.models.scenario("ornstein_uhlenbeck").moments().mean.round(3))
"""
# Threads that ask for the shared loop at once each compile one, and only one is cached.
SHARED_CODE_DROPPED = """
import gc, sdewidgets as sw
from sdewidgets.compiler import kernel

scenario = sw.models.scenario("ornstein_uhlenbeck")
before = scenario.monte_carlo(100).mean
kernel._driver.cache_clear(), kernel._generator.cache_clear(), gc.collect()
assert scenario.monte_carlo(100).mean == before
print(scenario.moments().mean.round(3))
"""
RUNNING_AT_EXIT = """
import threading, sdewidgets as sw
from sdewidgets.compiler.control import Control
from sdewidgets.methods.series.propagation import _run
from sdewidgets.scenario import problem_of

scenario = sw.models.scenario("ornstein_uhlenbeck")
print(scenario.moments().mean.round(3))
long, control = problem_of(scenario.replace(step=1e-8)), Control()
task = long, long.inputs.nominal, long.grid.save_indices()
threading.Thread(target=_run, args=(task, control), daemon=True).start()
while not control.steps:
    pass
"""


@pytest.mark.parametrize(
    "program",
    [EVICTED_IN_A_CYCLE, SHARED_CODE_DROPPED, RUNNING_AT_EXIT],
    ids=["evicted in a cycle", "shared code dropped", "running at exit"],
)
def test_freeing_compiled_code_never_crashes(program):
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "[0.541]\n", "")


def test_dropped_code_is_freed():
    code = MachineCode("define void @nothing() { ret void }")
    engine = code._engine
    del code
    assert engine.closed
