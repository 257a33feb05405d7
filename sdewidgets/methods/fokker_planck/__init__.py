"""The Fokker–Planck equation on a grid, for one or two states with Wiener noise.

    ∂p/∂t = −Σᵢ ∂(uᵢ p)/∂xᵢ + ½ Σᵢⱼ ∂²(bᵢⱼ p)/∂xᵢ∂xⱼ,    b = G Gᵀ

Start with `method.py`. The pilot run gives the grid its range. The mixture carries a narrow
distribution until a grid can resolve it (`handover.py`). One state goes on a `line/`, and two on a
`plane/`. Each refines its cells until two answers agree.
"""

from sdewidgets.methods.fokker_planck.fields import why_no_grid

__all__ = ["why_no_grid"]
