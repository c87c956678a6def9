"""The exact version tells code apart, and nothing else."""

import shutil
from pathlib import Path

import pytest

import degreeprior
from degreeprior.base.source import exact_version, source_digest


@pytest.fixture
def version_after(tmp_path, monkeypatch):
    """Return the version of a copy of the package, once something has been done to it."""

    def version(change):
        original, copy = Path(degreeprior.__file__).parent, tmp_path / "degreeprior"
        shutil.copytree(original, copy, ignore=shutil.ignore_patterns("__pycache__"))
        change(copy)
        with monkeypatch.context() as patch:
            patch.setattr(degreeprior, "__file__", str(copy / "__init__.py"))
            patch.setattr("degreeprior.base.source.source_digest", source_digest.__wrapped__)
            return exact_version()

    return version


def test_another_place_line_endings_and_an_editors_leftovers_change_nothing(version_after):
    def as_on_another_machine(root):
        for file in root.rglob("*.py"):
            file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
        for name in ("._words.py", "words copy.py", ".ipynb_checkpoints/words.py", "words.old.py"):
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_text("x = 1")

    assert version_after(as_on_another_machine) == exact_version()


@pytest.mark.parametrize(
    "change",
    [
        lambda file: file.write_bytes(file.read_bytes().replace(b"return", b"yield", 1)),
        lambda file: file.rename(file.with_name("words2.py")),
        Path.unlink,
    ],
    ids=["edited", "renamed", "removed"],
)
def test_other_code_has_another_version_under_the_same_number(version_after, change):
    version = version_after(lambda root: change(root / "base" / "words.py"))
    assert version != exact_version()
    assert version.startswith(f"{degreeprior.__version__}+")
