"""The four experiments of the paper's section 6, one to a module."""
