"""The prox of Ω: argmin t·Ω(X) + ½‖X − Z‖²_F over symmetric X.

Each method is a generator of pairs (X, A), a symmetric iterate and a feasible dual point, so
that one loop in `methods` scores, times and stops them all.
"""
