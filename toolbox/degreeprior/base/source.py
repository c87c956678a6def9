"""Tell one commit of the package from another, as installs from git share a version number."""

import hashlib
from functools import cache
from pathlib import Path

import degreeprior


def exact_version() -> str:
    """Return the version and a digest of the modules, whatever their place and line endings."""
    return f"{degreeprior.__version__}+{source_digest()}"


@cache  # A process keeps the code that it loaded, even if the files are updated under it.
def source_digest() -> str:
    root, digest = Path(degreeprior.__file__).parent, hashlib.sha256()
    for parts in sorted(
        file.relative_to(root).with_suffix("").parts for file in root.rglob("*.py")
    ):
        if all(map(str.isidentifier, parts)):  # Editors leave copies that cannot be imported.
            code = root.joinpath(*parts).with_suffix(".py").read_bytes().splitlines()
            digest.update(b"\n".join(["/".join(parts).encode(), *code, b""]))
    return digest.hexdigest()[:12]
