"""The tuned solvers. `minimum` serves any loss and penalty, and `prox` certifies every prox.

The rest is `gaussian`. There `screening` cuts the problem into dense blocks, a method is a
generator of `block.Step`s on one block, and `block.run` certifies and stops it.
"""
