"""Sparse least squares with exact constraints and a selected inverse. It knows no geodesy."""
