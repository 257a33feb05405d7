"""Models of very different scales, as a student would type them."""

MODELS = {
    "Brownian motion": "dx = σ dW",
    "drift": "dx = μ dt + σ dW, μ = 0.3",
    "Ornstein–Uhlenbeck": "dX = θ(μ - X) dt + σ dW",
    "fast relaxation": "dv = -γ v dt + s dW, γ = 1e7, s = 10, v(0) = 0",
    "slow relaxation": "dx = -x/τ dt + s dW, τ = 3e9, s = 1e-5, x(0) = 4",
    "optical trap": "dx = -k x/γ dt + sqrt(2 D) dW, k = 1e-6, γ = 1e-8, D = 4e-13, x(0) = 1e-7",
    "stock": "dS = μ S dt + σ S dW, μ = 0.05, σ = 0.2, S_0 = 100",
    "stock at defaults": "dS = μ S dt + σ S dW",
    "CIR": "dr = a(b - r) dt + σ sqrt(r) dW, a = 0.5, b = 0.04, σ = 0.1, r_0 = 0.03",
    "Heston": "dS = μ S dt + sqrt(v) S dW_1, dv = κ(θ - v) dt + ξ sqrt(v) dW_2, "
    "dW_1 dW_2 = -0.7 dt, μ = 0.03, κ = 2, θ = 0.04, ξ = 0.3, S_0 = 100, v_0 = 0.04",
    "double well": "dx = (x - x^3) dt + σ dW, σ = 0.3",
    "double well at defaults": "dx = (a x - x^3) dt + σ dW",
    "on the barrier": "dx = (x - x^3) dt + 0.5 dW, x(0) = 0",
    "quartic well": "dx = -x^3 dt + dW, x(0) = 0",
    "far up a well": "dx = -x^3 dt + dW, x(0) = 20",
    "logistic": "dN = r N (1 - N/K) dt + σ N dW, r = 0.5, K = 1e6, σ = 0.05, N_0 = 1000",
    "Gompertz": "dx = a x log(K/x) dt + σ x dW, a = 0.01, K = 1e9, σ = 0.01, x(0) = 1e4",
    "Wright–Fisher": "dp = s p (1 - p) dt + sqrt(p (1 - p)/N) dW, s = 0.01, N = 1e4, p(0) = 0.1",
    "Bessel": "dR = 1/R dt + dW",
    "bridge": "dX = -X/(1 - t) dt + dW",
    "blow-up": "dx = x^2 dt + 0.1 dW",
    "forced": "dx = (-x + A cos(ω t)) dt + 0.1 dW, ω = 40, A = 10",
    "switched on": "dx = ((t > 50) - x) dt + 0.1 dW, x(0) = 0",
    "wall": "dx = -dt + dW, reflected up at 0",
    "oscillator": "dx = v dt, dv = -k x dt + σ dW, k = 1, σ = 0.02, v(0) = 0",
    "circuit": "dq = I dt, L dI = (-R I - q/C) dt + s dW, L = 1e-3, R = 10, C = 1e-9, s = 1e-6, "
    "q(0) = 1e-9, I(0) = 0",
    "falling": "dy = v dt, dv = -g dt + 0.1 dW, g = 9.81, y(0) = 100, v(0) = 0",
    "pendulum": "dθ = ω dt, dω = (-9.81 sin θ - 0.2 ω) dt + 0.1 dW, ω(0) = 0",
    "Duffing": "dx = v dt, dv = (x - x^3 - 0.25 v + 0.3 cos t) dt + 0.01 dW, v(0) = 0",
    "Van der Pol": "dx = v dt, dv = (μ (1 - x^2) v - x) dt + 0.1 dW, μ = 5, x(0) = 2, v(0) = 0",
    "Lotka–Volterra": "dx = (x - 0.1 x y) dt + 0.02 x dW_1, dy = (0.02 x y - 0.5 y) dt "
    "+ 0.02 y dW_2, x(0) = 30, y(0) = 15",
    "SIR": "dS = -β S I/N dt - sqrt(β S I/N) dW_1, dI = (β S I/N - γ I) dt + sqrt(β S I/N) dW_1 "
    "- sqrt(γ I) dW_2, β = 0.3, γ = 0.1, N = 1e6, S_0 = 999000, I_0 = 1000",
    "FitzHugh–Nagumo": "dv = (v - v^3/3 - w + 0.5) dt + 0.02 dW, dw = 0.08 (v + 0.7 - 0.8 w) dt",
    "Brusselator": "dx = (1 - 4x + x^2 y) dt + 0.01 dW, dy = (3x - x^2 y) dt",
    "gene": "dm = (2 - m/5) dt + sqrt(2 + m/5) dW, dp = (10 m - p/600) dt, m(0) = 10, p(0) = 0",
    "Lorenz": "dx = 10 (y - x) dt + 0.1 dW, dy = (x (28 - z) - y) dt, dz = (x y - (8/3) z) dt",
    "orbit": "dx = u dt, dy = v dt, du = -μ x/(x^2 + y^2)^1.5 dt + σ dW_1, dv = -μ y/(x^2 + y^2)"
    "^1.5 dt + σ dW_2, μ = 398600, σ = 1e-6, x(0) = 7000, y(0) = 0, u(0) = 0, v(0) = 8",
    "random start": "dx = -x^3 dt + 0.1 dW, x(0) ~ U[-10, 10]",
}
