"""The numerical methods: moments, polynomial chaos, densities, Monte Carlo and their checks."""
