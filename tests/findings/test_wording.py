"""A finding is data, which one table puts into words."""

import ast
import dataclasses

import numpy as np
from statements import fields, filled
from support import ROOT, build, by_code, scalar, unpickled

from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.of_satellites import SaySpace


def test_steps_are_printed_as_people_write_them():
    slow = build(["x", "v"], ["v", "-1e-6*x"], [[0], [1e-7]], [1, 0], t_end=2e4, step=1000)
    for scenario in (slow.replace(scheme="rk4"), scalar("-300*x", 1, 1)):
        finding = by_code(scenario)["step"]
        advice = finding.message.rpartition("Use ")[2]
        assert f"a step of {np.format_float_positional(finding.remedy['step'], trim='-')}" in advice
        assert "e+" not in advice and "e-" not in advice


SOURCES = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "sdewidgets").rglob("*.py")]
TABLES = {"Say": Say, "SaySpace": SaySpace, "Refuse": Refuse}


def is_member(node):
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in TABLES


def test_every_template_can_be_filled_and_is_used():
    used = {(n.value.id, n.attr) for tree in SOURCES for n in ast.walk(tree) if is_member(n)}
    for title, table in TABLES.items():
        for name, kind in table.__members__.items():
            assert str(filled(kind)).strip()
            assert (title, name) in used


def test_every_statement_is_given_just_the_values_of_its_template():
    calls = [n for tree in SOURCES for n in ast.walk(tree) if is_member(getattr(n, "func", None))]
    assert len(calls) > 100
    for call in calls:
        kind = TABLES[call.func.value.id][call.func.attr]
        given = {keyword.arg for keyword in call.keywords}
        assert given == set(fields(kind)) or None in given, kind.name  # None stands for **values.


def test_no_finding_is_worded_outside_the_tables():
    calls = [n for tree in SOURCES for n in ast.walk(tree) if isinstance(n, ast.Call)]
    assert [n.lineno for n in calls if getattr(n.func, "id", "") == "Finding"] == []


def test_a_finding_keeps_its_values_and_shows_users_only_four_fields():
    finding = by_code(scalar("-300*x", 1, 1))["step"]
    assert finding.statements[0].kind is Say.UNSTABLE_STEP_ERROR
    assert finding.message == " ".join(map(str, finding.statements))
    assert list(dataclasses.asdict(finding)) == ["code", "message", "value", "remedy"]
    assert unpickled(finding).statements == finding.statements


def test_a_finding_made_from_plain_text_keeps_it():
    finding = Finding("own", "It is {odd}.", 1.0).followed_by(Say.USE_SOLVE())
    assert finding.message == "It is {odd}. Use solve()."
