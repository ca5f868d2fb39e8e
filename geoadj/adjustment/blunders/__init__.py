"""Gross errors: ranking the suspects, setting errors aside, and weighting them down."""
