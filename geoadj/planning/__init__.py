"""Pre-analysis, optimisation of a plan, and standard chains."""
