"""Coverage-guided fuzzing of one reader, by atheris: `make fuzz` runs each for ten minutes.

    PYTHONPATH=. python tests/fuzz.py formula|equations|file|link|message [libFuzzer's options]

Any error but an InputError is a failure, and so is an input that takes over five seconds.
"""

import base64
import contextlib
import sys
import tempfile
import warnings
import zlib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sdewidgets", "tomllib"]):
    import sdewidgets as sw
    from sdewidgets import files
    from sdewidgets.model.formulas import commands, functions
    from sdewidgets.space.ccsds.reading import parse
    from sdewidgets.views import links
    from sdewidgets.views.controls import typed_model

import messages
from support import ROOT

from benchmarks.visitor import field_of
from tests.files import test_reading, test_round_trip
from tests.model.formulas import test_reader
from tests.model.readers import test_from_text

PARAMETERS = {"k": 0.7, "sigma": 2, "theta": 1, "u": sw.Table([0, 1], [1, 2])}
PENDULUM = sw.models.scenario("pendulum")


def formula(data):
    text = data.decode(errors="replace")
    printed(sw.SDE(["x", "y"], [text, 0], [[text], [1]], PARAMETERS))


def equations(data):
    text = data.decode(errors="replace")
    with contextlib.suppress(sw.InputError):
        PENDULUM.replace(**typed_model.changes_from(text, PENDULUM))
    printed(sw.SDE.from_text(text, PARAMETERS))


def printed(model):
    assert model.latex() and model.text()


def file(data):
    scenario = files.loads(data)
    try:
        again = files.loads(files.dumps(scenario))
    except sw.InputError as refusal:
        raise AssertionError("What was saved does not open.") from refusal
    assert again.model == scenario.model


def link(data):
    """Random bytes would never get past zlib's checksum, so they are also tried packed."""
    with contextlib.suppress(sw.InputError):
        links.decode(data.decode(errors="replace"))
    links.decode("1." + base64.urlsafe_b64encode(zlib.compress(data)).decode())


def message(data):
    if (read := parse(data)).kind == "CDM":
        assert 0 <= sw.space.collision(read, 10).probability <= 1
    else:
        read.objects[0].scenario(60)


def texts_in(module):
    """The strings of a test module's cases."""
    waiting = [list(vars(module).get("HABITS", {}).values())]
    waiting += [mark.args[1:] for test in vars(module).values() for mark in marks_of(test)]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str) and len(item) < 400:
            yield item
        waiting += item if isinstance(item, list | tuple) else []


def marks_of(test):
    return getattr(test, "pytestmark", []) if callable(test) else []


def seeds(reader):
    if reader == "message":
        kinds = messages.opm, messages.oem, messages.cdm
        return [write(is_xml=is_xml) for write in kinds for is_xml in (False, True)]
    scenarios = [make() for make in test_round_trip.SCENARIOS.values()]
    if reader == "link":
        fields = [field_of(scenario) for scenario in scenarios]
        fields.append((ROOT / "tests" / "scenarios" / "link-1.txt").read_text().strip())
        packed = (base64.urlsafe_b64decode(field.partition(".")[2] + "==") for field in fields)
        return [*fields[:2], *(zlib.decompress(data).decode() for data in packed)]
    if reader == "file":
        cases = [m.args[1] for t in vars(test_reading).values() for m in marks_of(t)]
        typed = [test_reading.changed(*case[:2]) for listed in cases for case in listed]
        return [test_round_trip.SAMPLE, *map(files.dumps, scenarios), *typed]
    if reader == "formula":
        return list(texts_in(test_reader))
    whole = [text for s in scenarios for text in (s.model.latex(), s.model.text())]
    return [*texts_in(test_from_text), *whole, "dx = -k x dt + dW\nk = uniform(1, 2), x(0) = 2"]


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", sw.AccuracyWarning)
    reader = {read.__name__: read for read in (formula, equations, file, link, message)}[
        sys.argv[1]
    ]
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{reader.__name__}-"))
    for number, text in enumerate(seeds(reader.__name__)):
        (corpus / str(number)).write_bytes(text.encode())
    # Regular expressions hide their words from the fuzzer.
    words = [*functions.SPELLINGS, *(f"\\{name}" for name in commands._KNOWN), *"²⁻½√∘ξₜ₁σ⌊⌋≤"]
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
    corpus.with_suffix(".words").write_text("".join(f'"{word}"\n' for word in escaped))

    def attempt(data):
        with contextlib.suppress(sw.InputError):
            reader(data)

    options = [
        "-timeout=5",
        "-max_len=4096",
        f"-dict={corpus}.words",
        f"-artifact_prefix={corpus}.",
    ]
    atheris.Setup([sys.argv[0], *options, *sys.argv[2:], str(corpus)], attempt)
    atheris.Fuzz()
