"""Download from NCBI GEO into a cache."""

import os
import re
import tempfile
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from platformdirs import user_cache_path

from degreeprior import progress
from degreeprior.errors import InputError, TooLargeError
from degreeprior.io import _limits
from degreeprior.io._bytes import CHUNK, gunzip

ACCESSION = re.compile(r"GDS[0-9]{1,9}|GSE[0-9]{1,9}(-GPL[0-9]{1,9})?", re.IGNORECASE | re.ASCII)
GEO_URL = "https://ftp.ncbi.nlm.nih.gov/geo"
TIMEOUT = 30


def fetch_geo(
    accession: str,
    *,
    cache: str | os.PathLike[str] | None = None,
    base_url: str | None = None,
) -> Path:
    """Return the path of a GEO DataSet or series matrix, downloading it unless it is cached.

    Parameters
    ----------
    accession : str
        Such as ``GDS1429`` or ``GSE55457``; ``GSE781-GPL96`` picks one platform of a series.
    cache : path, optional
        The folder for downloads. By default ``DEGREEPRIOR_CACHE``, else the user's cache folder.
    base_url : str, optional
        The root of GEO's file tree. By default ``DEGREEPRIOR_GEO_URL``, else NCBI's.

    Returns
    -------
    Path
        The gzip file. A download enters the cache only once its checksum has been verified.

    Raises
    ------
    InputError
        If the download fails, with the cause and how to fetch the file by hand.
    """
    if not (isinstance(accession, str) and ACCESSION.fullmatch(accession.strip())):
        raise InputError(f"{accession!r} is not a GEO accession such as GDS1429 or GSE55457.")
    accession = accession.strip().upper()
    entry = accession.partition("-")[0]
    branch = f"{entry[:3]}{entry[3:-3]}nnn/{entry}"
    if entry.startswith("GDS"):
        folder, name = f"datasets/{branch}/soft", f"{accession}.soft.gz"
    else:
        folder, name = f"series/{branch}/matrix", f"{accession}_series_matrix.txt.gz"
    cache = cache or os.environ.get("DEGREEPRIOR_CACHE") or user_cache_path("degreeprior")
    target = Path(cache).expanduser() / name
    if os.path.isfile(target):
        return target
    root = (base_url or os.environ.get("DEGREEPRIOR_GEO_URL") or GEO_URL).rstrip("/")
    if not root.startswith(("http://", "https://")):
        raise InputError(f"GEO's address must start with https:// or http://, not {root!r}.")
    url = f"{root}/{folder}/{name}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as scratch:
            partial = Path(scratch, name)
            failure = _transfer(url, partial, accession)
            if not failure:
                return partial.replace(target)
    except TooLargeError as error:
        raise TooLargeError(f"{url}: {error}") from error
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache {target.parent} ({error.strerror}). "
            "Set DEGREEPRIOR_CACHE to a writable folder."
        ) from error
    raise InputError(
        f"Cannot download {accession}: {failure} To fetch it by hand, download {url} and "
        f"give that file's path, or save it as {target}."
    )


def _transfer(url: str, partial: Path, accession: str) -> str | None:
    """Save and verify the file. Return what went wrong on the way, if anything did."""
    try:
        response = urlopen(url, timeout=TIMEOUT)
    except HTTPError as error:
        error.close()
        if error.code != 404:
            return f"the server answered HTTP {error.code}. Try again later."
        if choices := _platforms(url, accession):
            raise InputError(
                f"{accession} has one matrix for each of its platforms. Give one of "
                f"{', '.join(choices)}, or download it by hand from {url.rpartition('/')[0]}/."
            ) from None
        return "GEO has no such file (HTTP 404). Check the accession, and that it is public."
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        return f"the server cannot be reached ({reason}). You may be offline or need a proxy."
    total = response.length
    _limits.require(total or 0, _limits.MAX_BYTES, "bytes")
    bar = progress.bar(accession, total=total, unit="B", unit_scale=True)
    with response, bar, partial.open("w+b") as file:
        while True:
            try:
                chunk = response.read(CHUNK // 16)
            except (OSError, HTTPException) as error:
                return f"the transfer was cut off ({error}). Try again."
            if not chunk:
                break
            bar.update(file.write(chunk))
            _limits.require(file.tell(), _limits.MAX_BYTES, "bytes")
        if total and file.tell() < total:
            return f"the transfer was cut off at {file.tell():,} of {total:,} bytes. Try again."
        try:
            if sum(map(len, gunzip(file))):
                return None
        except TooLargeError:
            raise
        except InputError:
            pass
    return "the reply is not a whole gzip file. It was cut off, or a login page took its place."


def _platforms(url: str, accession: str) -> list[str]:
    """List the per-platform matrices in the folder of a series."""
    if not accession.startswith("GSE"):
        return []
    try:
        with urlopen(url.rpartition("/")[0] + "/", timeout=TIMEOUT) as response:
            listing = response.read(CHUNK).decode("latin-1")
    except (OSError, HTTPException):
        return []
    return sorted(set(re.findall(r"(GSE\d+-GPL\d+)_series_matrix", listing)))
