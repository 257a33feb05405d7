"""Rough run times on two cores, good enough to warn of long ones."""

from dataclasses import replace

from sdewidgets.compiler import cache
from sdewidgets.methods.monte_carlo.paths import path_operations
from sdewidgets.methods.series.propagation import kernel_for, operations
from sdewidgets.methods.series.recursion import Recursion
from sdewidgets.problem import Problem


def is_compiled(problem: Problem) -> bool:
    return cache.holds(Recursion, problem.equations, problem.scheme, problem.order, problem.rule)


def moments_seconds(problem: Problem) -> float:
    dimension = problem.inputs.dimension
    starts = problem.chaos.expected_nodes(dimension) if dimension else 1
    kernel = kernel_for(problem)
    each = 0.6e-9 if kernel.will_run_unrolled(starts, problem.grid.taken) else 1.3e-9
    is_shared = dimension or kernel.looks_ahead  # between two cores, or between lanes
    return operations(problem, starts) * each * (0.6 if is_shared else 1)


def mixture_seconds(problem: Problem) -> float:
    return 8e-9 * operations(replace(problem, order=2, truncation="graded"), 1)


def monte_carlo_seconds(problem: Problem, paths: int) -> float:
    return 0.13e-9 * path_operations(problem) * paths
