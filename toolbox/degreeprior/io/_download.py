"""Download from NCBI GEO into a cache."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import urllib3
from platformdirs import user_cache_path
from urllib3.exceptions import HTTPError, InvalidHeader

from degreeprior.base import progress
from degreeprior.base.errors import InputError
from degreeprior.io import _limits
from degreeprior.io._bytes import CHUNK, gunzip
from degreeprior.io._table import explained

ACCESSION = re.compile(r"GDS[0-9]{1,9}|GSE[0-9]{1,9}(-GPL[0-9]{1,9})?", re.IGNORECASE | re.ASCII)
GEO_URL = "https://ftp.ncbi.nlm.nih.gov/geo"
TIMEOUT = 30
#: The most seconds to wait for a busy server, before each new try.
PATIENCE = 60
BUSY = (429, 503)
_AGAIN = "Try again."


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
    with explained(f"Cannot write to the cache {target.parent}", "Change DEGREEPRIOR_CACHE."):
        target.parent.mkdir(parents=True, exist_ok=True)
        # Not from tempfile, whose private permissions would follow the file into a shared cache.
        partial = target.with_name(f".partial-{secrets.token_hex(6)}")
        try:
            _transfer(url, partial, accession)
            return partial.replace(target)
        except InputError as error:
            raise type(error)(
                f"Cannot download {accession}: {error} To fetch it by hand, download {url} (or "
                f"look in its folder) and give that file's path, or save it as {target}."
            ) from error
        finally:
            partial.unlink(missing_ok=True)


def _transfer(url: str, partial: Path, accession: str) -> None:
    """Save and verify the file."""
    with explained("the server cannot be reached", "You may be offline or need a proxy."):
        response = _open(url)
    with response, partial.open("w+b") as file:
        if response.status != 200:
            raise InputError(_refusal(response.status, url, accession))
        total = response.length_remaining
        read = explained("the transfer was cut off", _AGAIN)(response.read)
        with progress.bar(accession, total=total, unit="B", unit_scale=True) as bar:
            while chunk := read(CHUNK // 16):
                bar.update(file.write(chunk))
                _limits.require(max(total or 0, file.tell()), _limits.MAX_BYTES, "bytes")
        if (size := file.tell()) < (total or 0):
            raise InputError(f"the transfer was cut off at {size:,} of {total:,} bytes. {_AGAIN}")
        cause = "the reply is not a whole gzip file. It was cut off, or a login page took its place"
        if not sum(map(len, gunzip(file, cause))):
            raise InputError(f"{cause}. {_AGAIN}")


class _Retry(urllib3.Retry):
    """Wait as long as a busy server asks, unless that is too long or cannot be understood."""

    def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
        with suppress(InvalidHeader):
            if (wait := super().get_retry_after(response) or 0) <= PATIENCE:
                return wait
            busy = f"the server is still busy (HTTP {response.status})"
            raise InputError(f"{busy}. Try again in {wait:.0f} s, as it asks.")
        return None


def _open(url: str) -> urllib3.BaseHTTPResponse:
    """Request an address, through the environment's proxy, and again while the server is busy."""
    address, pool = urllib3.util.parse_url(url), urllib3.PoolManager()
    if (proxy := getproxies().get(str(address.scheme))) and not proxy_bypass(str(address.netloc)):
        proxy = proxy if "://" in proxy else f"http://{proxy}"
        login = urllib3.util.parse_url(proxy).auth
        headers = urllib3.make_headers(proxy_basic_auth=login and unquote(login))
        pool = urllib3.ProxyManager(proxy, proxy_headers=headers)
    # Only a busy server is asked again. With no connection, the user should hear of it at once.
    retry = _Retry(
        connect=False,
        read=False,
        other=0,
        status=4,
        status_forcelist=BUSY,
        backoff_factor=1,
        raise_on_status=False,
    )
    return pool.urlopen(
        "GET",
        url,
        retries=retry,
        timeout=TIMEOUT,
        preload_content=False,
        decode_content=False,
        enforce_content_length=False,
    )


def _refusal(status: int, url: str, accession: str) -> str:
    if status == 404:
        return _not_found(url, accession)
    if status in (401, 403, 407):
        return (
            f"access was refused (HTTP {status}). The entry may be private, or a proxy or "
            "NCBI may be blocking this machine."
        )
    state = "is still busy" if status in BUSY else "failed"
    return f"the server {state} (HTTP {status}). Try again later."


def _not_found(url: str, accession: str) -> str:
    """Explain a missing file. A series has one matrix, or else one for each of its platforms."""
    absent = "GEO has no such file (HTTP 404). Check the accession, and that it is public."
    if not accession.startswith("GSE"):
        return absent
    series, _, platform = accession.partition("-")
    try:
        with _open(url.rpartition("/")[0] + "/") as reply:
            if reply.status not in (200, 404):
                raise HTTPError(f"HTTP {reply.status}")
            listing = reply.read(CHUNK).decode("latin-1") if reply.status == 200 else ""
    except (HTTPError, InputError) as error:
        other = " alone if it has one platform" if platform else "-GPL… if it has several platforms"
        return (
            f"there is no matrix of that name (HTTP 404), and the list of the series' files could "
            f"not be read ({error}). The accession may still be right: give {series}{other}. Its "
            "GEO page names them."
        )
    choices = sorted(set(re.findall(r"(GSE\d+(?:-GPL\d+)?)_series_matrix", listing)))
    if not choices or accession in choices:
        return absent
    if choices == [series]:
        return f"{series} has only one platform, so its matrix is not named by one. Give {series}."
    lacks, listed = platform and f", and none for {platform}", ", ".join(choices)
    return f"{series} has one matrix for each of its platforms{lacks}. Give one of {listed}."
