"""The subject: minimise loss(X) + α·Ω(X), on arrays alone.

A `Problem` pairs one of `losses` with one of `penalty`, and a `Path` walks its α. `printed` has
the paper's algorithms as printed, and `solvers` the tuned ones. Nothing here warns: a result says
whether it converged.
"""
