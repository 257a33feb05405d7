"""The Fokker–Planck equation on a grid, for one or two states with Wiener noise.

    ∂p/∂t = −Σᵢ ∂(uᵢ p)/∂xᵢ + ½ Σᵢⱼ ∂²(bᵢⱼ p)/∂xᵢ∂xⱼ,    b = G Gᵀ

Start with `evolution.py`. A survey by paths gives the box, and `ends.py` what bounds it. The series
carries the cloud until a grid can resolve it, and then hands over (`handover.py`). One state goes
on a `line/`, and two on a `plane/`. Each refines its cells until two answers agree.
"""
