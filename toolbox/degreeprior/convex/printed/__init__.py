"""The paper's algorithms as printed, and its slow baselines, for reading and teaching.

Each is a generator of iterates, so that the loop which certifies the tuned solvers serves them too.
"""
