"""What every backend must do with the warnings of its tasks."""

import warnings

import numpy as np
import pytest


def check_warnings(run):
    class Odd(UserWarning):
        def __init__(self, *, size):
            self.size = size

        def __str__(self):
            return f"size {self.size}"

    def task():
        warnings.warn(Odd(size=3), stacklevel=1)
        warnings.warn("old", DeprecationWarning, stacklevel=1)  # A worker's own filters hide it.
        return np.log(0.0)

    def fail():
        warnings.warn("the cause", Warning, stacklevel=1)
        raise KeyError

    with warnings.catch_warnings(record=True, action="always") as caught:
        assert run([task] * 3) == [-np.inf] * 3
        assert [w.category for w in caught] == [Odd, DeprecationWarning, RuntimeWarning]
        assert str(caught[0].message) == "size 3"
        caught.clear()
        warnings.filterwarnings("ignore", module=__name__)
        run([task] * 2)
        assert not caught
        warnings.simplefilter("error", Odd)
        with pytest.raises(Odd):
            run([task] * 2)
    with pytest.warns(Warning, match="the cause"), pytest.raises(KeyError):
        run([fail] * 2)
