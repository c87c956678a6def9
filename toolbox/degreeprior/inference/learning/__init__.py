"""`learn_network`: a network from a table, with every choice made from the data.

The package `probabilities` has another sampler, and says why there are two.
"""
