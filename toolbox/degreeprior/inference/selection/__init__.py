"""Choosing α and h: paths, a target edge count, and data-driven rules."""
