"""The paper's first example, written by hand in JAX, NumPy and diffrax."""

from collections.abc import Callable
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from sdewidgets._common.validate import Array

jax.config.update("jax_enable_x64", True)

MU, SIGMA, RADIUS = 398_600.4418, 1e-5, 6_578.137
START = np.array([RADIUS, 0.0, 0.0, (MU / RADIUS) ** 0.5])
DIFFUSION = np.array([[0, 0], [0, 0], [SIGMA, 0], [0, SIGMA]])


def drift(x: Any) -> Any:
    return jnp.concatenate([x[2:], -MU * x[:2] / (x[:2] @ x[:2]) ** 1.5])


def jax_recursion(h: float, steps: int) -> Callable[[], tuple[Array, Array]]:
    """The recursion at N = 2 with the paper's truncation, giving the mean and the covariance."""

    def step(carry: Any, _: None) -> Any:
        x, first, second = carry
        jacobian = jnp.eye(4) + h * jax.jacfwd(drift)(x)
        curvature = jnp.einsum("ijk,jk->i", jax.jacfwd(jax.jacfwd(drift))(x), second)
        second = jacobian @ second @ jacobian.T + h * DIFFUSION @ DIFFUSION.T
        return (x + h * drift(x), jacobian @ first + h / 2 * curvature, second), None

    def run(start: Any) -> Any:
        carry = (start, jnp.zeros(4), jnp.zeros((4, 4)))
        (x, first, second), _ = jax.lax.scan(step, carry, length=steps)
        return x + first, second - jnp.outer(first, first)

    compiled = jax.jit(run)

    def finished() -> tuple[Array, Array]:
        mean, cov = compiled(jnp.array(START))
        return np.asarray(mean), np.asarray(cov)

    return finished


def numpy_paths(h: float, steps: int, paths: int) -> Array:
    """Euler–Maruyama on all paths at once."""
    rng = np.random.default_rng(0)
    position, velocity = np.repeat(START[:, None], paths, axis=1).reshape(2, 2, paths)
    for _ in range(steps):
        r2 = position[0] ** 2 + position[1] ** 2
        pull = position * (-MU * h / (r2 * np.sqrt(r2)))
        position += h * velocity
        velocity += pull + SIGMA * h**0.5 * rng.standard_normal((2, paths))
    return np.vstack([position, velocity]).T


def diffrax_paths(solver: str) -> Callable[[float, int, int, float], Array]:
    """(h, steps, paths, sigma) ↦ end states, by fixed steps of the named diffrax solver."""
    area = diffrax.BrownianIncrement if solver in ("Euler", "Heun") else diffrax.SpaceTimeLevyArea

    def one(key: Any, h: Any, steps: Any, sigma: Any) -> Any:
        noise = diffrax.UnsafeBrownianPath((2,), key, levy_area=area)
        terms: Any = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: drift(x)),
            diffrax.ControlTerm(lambda t, x, _: DIFFUSION / SIGMA * sigma, noise),
        )
        method, start = getattr(diffrax, solver)(), jnp.array(START)
        solution = diffrax.diffeqsolve(
            terms, method, 0.0, h * steps, h, start, max_steps=None, adjoint=diffrax.ForwardMode()
        )
        return jnp.asarray(solution.ys)[0]

    run = jax.jit(jax.vmap(one, in_axes=(0, None, None, None)))
    return lambda h, steps, paths, sigma: np.asarray(
        run(jax.random.split(jax.random.key(0), paths), h, steps, sigma)
    )
