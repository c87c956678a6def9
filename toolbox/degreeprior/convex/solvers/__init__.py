"""Minimise ⟨C, X⟩ − log det X + α·Ω(X), with a certificate.

`screening` cuts the problem into dense blocks. A method is a generator of `block.Step`s on one
block; `block.run` certifies and stops it. `problem` puts the blocks together.
"""
