"""Exact, slow counterparts of the toolbox."""
