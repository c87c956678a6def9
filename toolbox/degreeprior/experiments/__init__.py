"""Simulations, baselines and comparisons."""
