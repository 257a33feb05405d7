import re

import pytest
from scipy import stats
from support import scalar

import sdewidgets as sw
from sdewidgets import files
from sdewidgets.scenario import problem_of

PLAIN = """format = 1
t_end = 1.0
step = 0.5
scheme = "rk4"
initial = [{ distribution = "norm", loc = 1, scale = 0.5 }]

[model]
state = ["x"]
drift = ["-theta*x"]
diffusion = [[0.2]]
calculus = "ito"

[model.parameters]
theta = { distribution = "expon", scale = 0.5 }

[model.noise]
kind = "poisson"
rate = 2
compensated = true
"""
ENTRIES = 'state = ["x"]\ndrift = ["-theta*x"]\ndiffusion = [[0.2]]'
START = 'initial = [{ distribution = "norm", loc = 1, scale = 0.5 }]'


def changed(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"rk4"', '"RK4"'),
        ('"rk4"', "rk4"),
        ('"rk4"', "“rk4”"),
        ('"rk4"', "‘RK4’"),
        ('"ito"', '"Itô"'),
        ('"poisson"', "Poisson"),
        ('"norm"', '"Normal"'),
        ('"norm", loc = 1, scale = 0.5', "gaussian, mean = 1, variance = .25"),
        ('"expon"', '"exponential"'),
        ('"expon", scale = 0.5', '"Exponential", rate = 2'),
        ("t_end", "T_end"),
        ("[model]", "[model]  # „so“"),
        (" = ", "\xa0=\u202f"),
        ("format = 1\n", ""),
        ("t_end = 1.0", 't_end = "2*pi/(2π)"'),
        ("t_end = 1.0", "t_end = 1."),
        ("t_end = 1.0", "t_end = max(1, 1/2)  # s"),
        ("step = 0.5", "step = .5"),
        ("step = 0.5", "step = 1/2"),
        ("true", "True"),
        ("[model.parameters]", "[parameters]"),
        ("[model.noise]", "[Noise]"),
        ("[model]\n", ""),
        ('["-theta*x"]', "[−θx]"),
        ('["x"]', "[x]"),
        (START, 'initial = { x = { distribution = "norm", loc = 1, scale = 0.5 } }'),
        (ENTRIES, 'equations = "dx = -θx dt + 0.2 dN"'),
        (ENTRIES, "equations = '''\ndx = -\\theta x\\,dt\n + 0.2\\,dN\n'''"),
        (ENTRIES, 'equations = "dx = -\\theta x\\,dt + \\frac{0.4}{2}\\,dN"'),
        (ENTRIES, 'equations = ["dx = -\\theta x dt + 0.2 dN"]'),
    ],
)
def test_a_file_as_people_type_it(old, new):
    text = changed(old, new)
    text = text.replace("model.", "") if "[model]" not in text else text
    assert problem_of(files.loads(text.encode())) == problem_of(files.loads(PLAIN))


def test_a_code_page_may_stand_in_a_comment_only():
    commented = changed("t_end = 1.0", "t_end = 1.0  # Itô’s été").encode("cp1252")
    assert problem_of(files.loads(commented)) == problem_of(files.loads(PLAIN))
    with pytest.raises(sw.InputError, match="Line 7 is not valid UTF-8"):
        files.loads(
            changed("\n[model]", 'name = "#été"').replace("\nname", "\n\nname").encode("cp1252")
        )


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("t_end = 1.0", "t_end = 1,5", "Decimals take a point: t_end = 1.5"),
        ("t_end = 1.0", "t_end = 1,000", "t_end = 1.000 or t_end = 1000"),
        ("t_end = 1.0", 't_end = "1,5"', "Decimals take a point"),
        ("t_end = 1.0", "t_end = 1/2pi", "could mean"),
        ("t_end = 1.0", "t_end: 1.0", "t_end = 1.0"),
        ("t_end = 1.0", "t_end = 1.0\nT_END = 2", "twice"),
        ("scale = 0.5 }]", "scale = 0,5 }]", "scale = 0.5"),
        (START, "initial = [0,5]", "Decimals take a point"),
        (
            "[[0.2]]",
            "[[0,2]]",
            "one of which is all zero. If the comma is a decimal one, write [[0.2]]",
        ),
        ("[[0.2]]", "[[1,5]]", "write [[1.5]]. If not, write [[1, 5]]"),
        ("[[0.2]]", "[0,25]", "write [0.25]"),
        ("-theta*x", "-max(x, 0,5)", "max(x, 0.5) or max(x, 0, 5)"),
        (
            "\n[model.noise]",
            "order = 4\n[model.noise]",
            "under [model.parameters], where the model has no use for it. It belongs at the top",
        ),
        ("\n[model.noise]", "Scheme = 'euler'\n[model.noise]", "belongs at the top"),
        (
            "\n[model.noise]",
            "calculus = 'stratonovich'\n[model.noise]",
            "belongs just under [model]",
        ),
        ("compensated = true", "order = 4", "belongs at the top"),
        ("compensated = true", "[model.units]\nt_start = 1", "belongs at the top"),
        ("rate = 2", 'rate = "k*x"', "diffusion approximation"),
        (ENTRIES, "dx = -theta x dt + dW", 'equations = "dx = -theta x dt + dW"'),
        ('calculus = "ito"', 'equations = "dx = dW"', "Leave one out"),
        ("t_end", "a." * 9999 + "t_end", "dozens of dots"),
    ],
)
def test_a_slip_gets_the_line_as_it_should_be(old, new, advice):
    with pytest.raises(sw.InputError, match=re.escape(advice)):
        files.loads(changed(old, new))


def test_commas_that_are_plainly_no_decimals_are_not_questioned():
    assert files.loads(changed("[[0.2]]", "[[0, 2]]")).moments().std > 2
    pair = 'state = ["x","v"]\ndrift = ["v","-x"]\ndiffusion = '
    for matrix in ("[[0,0],[0,1]]", "[[1,0],[0,1]]", "[[1,2],[3,4]]", "[[0,0.5],[0,1]]"):
        text = changed(ENTRIES, pair + matrix).replace(START, "initial = [1,0]")
        assert len(files.loads(text).model.diffusion[0]) == 2


def test_a_parameter_may_share_a_settings_name_if_it_is_used():
    text = changed("-theta*x", "-theta*step*x").replace(
        "\n[model.noise]", "step = 3\n[model.noise]"
    )
    scenario = files.loads(text)
    assert (scenario.step, scenario.parameters["step"]) == (0.5, 3)


def test_saved_work_opens_whatever_it_looks_like():
    scenario = scalar("max(x, 0, 5)", 1, stats.uniform(1, 2), parameters={"order": 4})
    as_once_saved = files.dumps(scenario).replace("max(x, 0, 5)", "max(x,0,5)")
    opened = files.loads(as_once_saved)
    assert problem_of(opened) == problem_of(scenario)
    assert opened.initial[0].support() == (1, 3)
