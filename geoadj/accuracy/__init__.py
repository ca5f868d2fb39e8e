"""Accuracy figures that follow from a covariance block."""
