"""The priors h, and each norm with its value, its prox and its dual norm."""
