"""Collect a release's documented examples: its doctests, scripts and commands.

To pin a release, run `python examples.py CHECKOUT COMMIT`. An example that an earlier release
already pins is left out.
"""

import ast
import doctest
import json
import re
import sys
from pathlib import Path

HERE = Path(__file__).parent
#: The guides to extending the code show names that docs/api.md does not promise.
INTERNAL = re.compile(r"from degreeprior\.(solvers|convex|inference)")


def pinned():
    """Return every frozen example, as (release, kind, name, example)."""
    return [
        (file.parent.name, kind, name, example)
        for file in sorted(HERE.glob("*/examples.json"))
        for kind, examples in json.loads(file.read_bytes()).items()
        for name, example in examples.items()
    ]


def session(text):
    """Return the doctest in a text, without the prose."""
    steps = doctest.DocTestParser().get_examples(text)
    return "".join(">>> " + s.source[:-1].replace("\n", "\n... ") + "\n" + s.want for s in steps)


def docstring_examples(checkout, release):
    """Yield the doctest of each public name."""
    homes = json.loads((HERE / f"{release}.json").read_bytes())["modules"]
    for name in homes:
        folder = "reference" if name.startswith("degreeprior_") else "toolbox"
        source = (checkout / folder / f"{homes[name].replace('.', '/')}.py").read_text("utf-8")
        for node in ast.parse(source).body:
            if getattr(node, "name", None) == name.rpartition(".")[2]:
                parts = [n for n in ast.walk(node) if isinstance(n, ast.FunctionDef | ast.ClassDef)]
                if text := "".join(session(ast.get_docstring(n) or "") for n in parts):
                    yield name, text


def collect(checkout, release):
    pages = [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]
    found = {"doctests": dict(docstring_examples(checkout, release)), "scripts": {}, "commands": {}}
    for page in pages:
        text = page.read_text("utf-8")
        found["doctests"][page.name] = session(text.replace("```", "\n"))
        blocks = re.findall(r"```python\n(?!>>>)(.*?)```", text, re.S)
        found["scripts"][page.name] = "".join(b for b in blocks if not INTERNAL.search(b))
        for block in re.findall(r"```sh\n(.*?)```", text, re.S):
            for line in re.findall(r"^(?:\.venv/bin/)?degreeprior ([^#>\n]*)", block, re.M):
                found["commands"][line.strip()] = line.strip()
    return found


if __name__ == "__main__":
    checkout, release = Path(sys.argv[1]), sys.argv[2]
    known = ["", *(example for other, *_, example in pinned() if other != release)]
    new = {
        kind: {name: example for name, example in examples.items() if example not in known}
        for kind, examples in collect(checkout, release).items()
    }
    (HERE / release).mkdir(exist_ok=True)
    (HERE / release / "examples.json").write_text(json.dumps(new, indent=1) + "\n")
