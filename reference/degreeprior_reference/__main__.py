"""Check results given as JSON on standard input, so that the toolbox need not import us.

The input is a list of objects with `result` (its fields), `matrix`, `strength` and `h` (a table
of values). The output is a list of reports.
"""

import json
import sys
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np

from degreeprior_reference.check import check


def main() -> None:
    reports = []
    for job in json.load(sys.stdin):
        fields = {k: np.array(v) if isinstance(v, list) else v for k, v in job["result"].items()}
        report = check(SimpleNamespace(**fields), job["matrix"], job["strength"], job["h"])
        reports.append(asdict(report))
    json.dump(reports, sys.stdout)


if __name__ == "__main__":
    main()
