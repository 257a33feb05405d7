"""One colour for each method, everywhere, from Okabe and Ito's colour-blind-safe set."""

MOMENTS = "#D55E00"  # Gram–Charlier densities, which are built from the moments, share it.
MIXTURE = "#009E73"
MONTE_CARLO = "#0072B2"
FOKKER_PLANCK = "#CC79A7"
EXACT = "#000000"
CENTRE = "#555555"
GHOST = "#A0A0A0"  # This shows the moments before the last change.

BY_METHOD = {
    "Gram–Charlier": MOMENTS,
    "Mixture": MIXTURE,
    "Monte Carlo KDE": MONTE_CARLO,
    "Monte Carlo": MONTE_CARLO,
    "Fokker–Planck": FOKKER_PLANCK,
    "Exact": EXACT,
}

OTHER = "#E69F00"  # A method that has no colour of its own gets this one.


def of_method(label: str) -> str:
    return BY_METHOD.get(label, OTHER)
