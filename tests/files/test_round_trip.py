import os

import numpy as np
import pytest
from scipy import stats
from support import ROOT, build, scalar

import sdewidgets as sw
from sdewidgets.scenario import problem_of

SAMPLE = (ROOT / "tests" / "scenarios" / "format-1.toml").read_text(encoding="utf-8")
SCENARIOS = {
    **{name: lambda name=name: sw.models.scenario(name) for name in sw.models.names()},
    **{name: getattr(sw.presets, name) for name in sw.presets.__all__},
    "correlated": lambda: build(
        ["x"], [0], [["x", 1 / 3]], [1], noise=sw.Wiener(0.3), calculus="stratonovich"
    ),
    "matrix": lambda: build(["x"], [0], [[1, 1]], [1], noise=sw.Wiener([[1, 0.1], [0.1, 1]])),
    "gamma": lambda: scalar(0, 1, stats.beta(2, 3), noise=sw.Gamma(2, 3, True), t_start=-1),
    "bounded": lambda: scalar(
        0, "x", 1, noise=sw.Bounded("two-point"), chaos=sw.Quadrature(0.1, 9)
    ),
    "discrete jumps": lambda: scalar(0, 1, 0, noise=sw.Poisson(1, stats.binom(3, 0.5))),
    "cumulants": lambda: scalar(0, 1, np.float32(0.1), noise=sw.Increments(cumulants=[0, 1])),
    "equations": lambda: sw.Scenario(
        model=sw.SDE.from_text(
            "dX_t = -\\theta X_t\\,dt + X_t \\circ dW_1, reflected up at 0\ndy = u dt + dW_2\n"
            "dW_1 dW_2 = 0.3 dt",
            {"θ": 1, "u": sw.Table([0, 1], [1 / 3, 2], "step")},
        ),
        initial=[1, stats.Normal(mu=1, sigma=0.1)],
    ),
    "lists": lambda: scalar(
        0,
        1,
        stats.rv_histogram(([1, 2, 4], [0, 1, 3, 3.3]), density=False),
        noise=sw.Poisson(1, stats.rv_discrete(values=([-1, 2.5], [0.7, 0.3]))),
    ),
    "random first": lambda: scalar("a*b", 1, 0, parameters={"a": stats.norm(1, 2), "b": 3}),
    "milstein": lambda: scalar("λ", "x", 1, parameters={"λ": stats.gamma(a=2)}, scheme="milstein"),
}


def loaded(tmp_path, content):
    path = tmp_path / "scenario.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sw.load(path)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_round_trip_changes_nothing(name, tmp_path):
    scenario = SCENARIOS[name]()
    scenario.save(tmp_path / "saved.toml")
    assert problem_of(sw.load(tmp_path / "saved.toml")) == problem_of(scenario)


def test_format_1_opens_whole(tmp_path):
    model = sw.SDE(
        ["θ", "ω"],
        ["ω", "-sin(θ) - γ*ω"],
        [[0, 0], ["σ", 0.05]],
        {"γ": 0.3, "σ": stats.lognorm(0.1, scale=0.1)},
        noise=[sw.Wiener(), sw.Poisson(2, stats.norm(0, 1))],
        units={"t": "s", "θ": "rad"},
        name="Kicked pendulum",
    )
    settings = {"t_end": 2, "order": 4, "scheme": "rk4", "chaos": sw.Quadrature(0.001)}
    expected = sw.Scenario(model=model, initial=[stats.uniform(0.9, 0.2), 0], **settings)
    assert problem_of(loaded(tmp_path, SAMPLE)) == problem_of(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_unicode_file_reads_the_same(encoding, newline, tmp_path):
    content = SAMPLE.replace("\n", newline).encode(encoding)
    assert problem_of(loaded(tmp_path, content)) == problem_of(loaded(tmp_path, SAMPLE))


def test_greek_keys_need_no_quotes(tmp_path):
    bare = SAMPLE.replace('"γ" =', "γ =").replace('"θ" =', "θ=")
    assert problem_of(loaded(tmp_path, bare)) == problem_of(loaded(tmp_path, SAMPLE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t_end", "tend", "'tend' in the top level. Did you mean 't_end'"),
        ("drift", "dirft", "Did you mean 'drift'"),
        ("rate", "rat", "Did you mean 'rate'"),
        ("scale = 0.2", "scal = 0.2", "Did you mean 'scale'"),
        ('"uniform"', '"describe"', "no distribution 'describe'"),
        ("tolerance", "samples", "Unknown key 'samples'"),
        ("[model]\n", "[model]\nstep = 1\n", "belongs at the top"),
        ("format = 1", "format = 2", "Upgrade"),
        ("step = 0.01", "step = nan", "finite"),
        ("step = 0.01", 'step = "short"', "finite number"),
        ("step = 0.01", "step = 0,01", "line 3"),
        ("order = 4", "order = " + "[" * 2000, "not valid TOML"),
    ],
)
def test_a_mistake_is_named(old, new, message, tmp_path):
    with pytest.raises(sw.InputError, match=message):
        loaded(tmp_path, SAMPLE.replace(old, new))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(sw.InputError, match="Line 10 is not valid UTF-8"):
        loaded(tmp_path, SAMPLE.encode("cp1253"))


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.toml"
    path.write_text("precious")
    with pytest.raises(sw.InputError, match="Python function"):
        scalar(0, 1, 0, noise=sw.Increments(lambda k, h: h)).save(path)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sw.InputError, match="No space left"):
        scalar(0, 1, 0).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
