"""The arguments of an `SDE`, from its equations and the options that came with them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sdewidgets.errors import InputError, brief
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.formulas import tree
from sdewidgets.model.formulas.reader import read_number
from sdewidgets.model.formulas.system import System
from sdewidgets.model.formulas.tree import Node
from sdewidgets.model.formulas.vocabulary import JUMP_LETTERS, noise_label
from sdewidgets.model.noise import Noise, Wiener
from sdewidgets.model.walls import read_walls


def arguments_of(
    system: System,
    parameters: Sequence[str],
    calculus: str | None,
    noise: object,
    walls: Mapping[object, object],
) -> dict[str, Any]:
    """Return the arguments of `SDE`, and refuse an option that contradicts the equations."""
    state, labels = list(system.terms), system.noises
    for label in {label for pair in system.correlations for label in pair} - set(labels):
        raise InputError(f"d{label} has a correlation, but drives no state.")
    rows = [[row.get(label, tree.ZERO) for label in labels or "W"] for row in system.terms.values()]
    noise = _noise(labels, noise)
    if system.correlations:
        noise = _correlate(system, rows, noise)
    given = read_walls(walls, tuple(state))
    for name in given.keys() & system.walls.keys():
        if given[name] != system.walls[name]:
            raise InputError(f"The equations and `walls` give {name} different walls.")
    declared = [*state, *parameters]
    return {
        "state": state,
        "drift": [tree.as_text(row.get("t", tree.ZERO), declared) for row in system.terms.values()],
        "diffusion": [[tree.as_text(entry, declared) for entry in row] for row in rows],
        "calculus": _calculus(system, calculus),
        "noise": noise,
        "walls": given | system.walls,
    }


def _calculus(system: System, given: str | None) -> str:
    """Return the calculus that the equations and the option agree on.

    The two senses differ only where a noise's factor holds a state.
    """
    varying = [
        (state, label)
        for state, row in system.terms.items()
        for label, factor in row.items()
        if label != "t" and factor.names() & system.terms.keys()
    ]
    if not system.circled:
        if given is None and system.white.intersection(varying):
            raise InputError.of(
                "The white noise has a factor that holds a state, so the equation could be Itô's "
                "or Stratonovich's. Write it with dW or with ∘ dW.",
                Refuse.SET_CALCULUS(),
                "If ξ is a parameter, give it a value.",
            )
        return "ito" if given is None else given
    if given == "ito":
        raise InputError('The equations have a ∘, which is Stratonovich\'s, but calculus="ito".')
    for state, label in (term for term in varying if term not in system.circled):
        raise InputError(
            f"In the equation of {state}, d{label} has no ∘, and another noise has one. A model is "
            "Itô's or Stratonovich's throughout."
        )
    return "stratonovich" if given is None else given


def jumping(labels: Sequence[str]) -> list[str]:
    """Return the labels of the noises whose letters, such as N, stand for a jump process."""
    return [label for label in labels if label[0] in JUMP_LETTERS]


def _noise(labels: list[str], given: object) -> object:
    """Return the `noise` argument of `SDE`, from one that may be by name, as {"N": Poisson(2)}."""
    jumps = jumping(labels)
    if isinstance(given, Mapping):
        named = {noise_label(str(key).removeprefix("d")): one for key, one in given.items()}
        if not named.keys() <= set(labels):
            raise InputError(
                f"`noise` names {brief(list(given))}, but the equations' noises are {labels}."
            )
        given = [named.get(label, None if label in jumps else Wiener()) for label in labels]
    elif jumps and jumps != labels and isinstance(given, Noise) and not isinstance(given, Wiener):
        given = [given if label in jumps else Wiener() for label in labels]
    each = list(given) if isinstance(given, list | tuple) else [given] * len(labels)
    for label, process in zip(labels, each, strict=False):
        if label in jumps and process is None:
            raise InputError.of(
                f"d{label} is no Wiener noise by its letter.",
                Refuse.NAME_THE_NOISE(label=label),
                "If it is a state, give it an equation.",
            )
        if "tilde" in label and not getattr(process, "compensated", True):
            raise InputError.of(Refuse.NOT_COMPENSATED(label=label))
    has_others = any(not isinstance(process, Wiener) for process in each)
    for label, process in zip(labels, each, strict=False):
        if label in jumps and jumps != labels and has_others and isinstance(process, Wiener):
            raise InputError.of(Refuse.JUMP_IS_WIENER(label=label, labels=labels))
    return given


def _correlate(system: System, rows: list[list[Node]], noise: object) -> object:
    """Return the noise with the text's correlations, or mix one that is a formula into `rows`."""
    labels = system.noises
    if noise is not None and not isinstance(noise, Wiener):
        raise InputError(
            "Only Wiener noises can have a correlation, and then all must be Wiener's."
        )
    pairs = {tuple(sorted(map(labels.index, k))): rate for k, rate in system.correlations.items()}
    if any(rate.names() for rate in pairs.values()):
        shares_a_noise = len({k for pair in pairs for k in pair}) < 2 * len(pairs)
        if shares_a_noise or noise not in (None, Wiener()):
            raise InputError(
                "A noise whose correlation is a formula can have no other. Give numbers, or write "
                "each noise as a sum of independent ones."
            )
        for (i, j), rate in pairs.items():
            _mix(rows, i, j, rate)
        return noise
    matrix = np.eye(len(labels))
    for (i, j), rate in pairs.items():
        matrix[i, j] = matrix[j, i] = read_number(str(rate), "A correlation")
    written = Wiener(matrix[0, 1] if len(labels) == 2 else matrix)
    if noise is None or noise.correlation is None:
        return written
    if not np.allclose(noise.mixing(len(labels)), written.mixing(len(labels))):
        raise InputError("The equations and `noise` give different correlations.")
    return noise


def _mix(rows: list[list[Node]], i: int, j: int, rho: Node) -> None:
    """Replace dWⱼ by ρ dWᵢ + √(1 − ρ²) dWⱼ in the rows of the diffusion."""
    rest = tree.call("sqrt", tree.total(tree.ONE, tree.negative(tree.power(rho, tree.TWO))))
    for row in rows:
        if not row[j].is_number(0):
            row[i] = tree.total(*[row[i]] * (not row[i].is_number(0)), tree.product(rho, row[j]))
            row[j] = tree.product(rest, row[j])
