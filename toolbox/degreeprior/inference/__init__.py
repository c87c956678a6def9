"""From observations to a network: choosing α and h, the estimators, and the samplers."""
