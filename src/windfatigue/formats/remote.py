"""Files at a URL: over HTTP, or at any other protocol of fsspec. A server's failure is never taken for no file."""

import io
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from html import unescape
from http.client import HTTPException, HTTPResponse
from typing import IO, Any
from urllib.parse import unquote, urljoin

import fsspec

from . import web

ONE_OF = r"\[[^\]:/{*]+\]"  # as [12] in a pattern. With a colon it is a host's address
_ABSENT = (404, 410)
_CHANGE_KEYS = {"etag", "mtime", "lastmodified", "last_modified", "updated", "created", "md5hash", "modify", "sha"}
_MOST_DEPTH = 10
_MOST_PAGE_BYTES = 1 << 24


def is_http(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def split_query(path: str) -> tuple[str, str]:
    """An HTTP URL without its query, and that with its ``?``."""
    plain, mark, query = path.partition("?") if is_http(path) else (path, "", "")
    return (plain, mark + query) if "=" in query else (path, "")


@contextmanager
def _filesystem(url: str) -> Iterator[tuple[Any, str]]:
    try:
        yield fsspec.url_to_fs(url, use_listings_cache=False)
    except OSError:
        raise
    except Exception as error:  # each protocol's package has its own, and may not be installed
        raise OSError(str(error).rstrip(".") or repr(error)) from error


class _Body(io.RawIOBase):
    """A response that fails if it ends before its stated length."""

    def __init__(self, response: HTTPResponse) -> None:
        self._response = response

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._response.readinto(buffer)
        except HTTPException as error:
            raise OSError("the download broke off") from error
        if not count and len(buffer) and self._response.length:
            raise OSError("the download broke off")
        return count

    def close(self) -> None:
        self._response.close()
        super().close()


def open_url(url: str) -> IO[bytes]:
    if is_http(url):
        return io.BufferedReader(_Body(web.request(url)))
    with _filesystem(url) as (system, inner):
        return system.open(inner, "rb")


def stamp(url: str) -> str | None:
    """What the server says of a file's content; None if there is no such file.

    Where it says nothing, or fails, the stamp is new each time. So the file is read again, and any failure named.
    """
    try:
        return (_http_stamp(url) if is_http(url) else _fsspec_stamp(url)) or uuid.uuid4().hex
    except OSError as error:
        is_absent = isinstance(error, FileNotFoundError) or getattr(error, "status", None) in _ABSENT
        return None if is_absent else uuid.uuid4().hex


def _http_stamp(url: str) -> str:
    """By GET, as a signed URL allows no HEAD. A time of change is to the second, so it must be an earlier one."""
    with web.request(url) as response:
        headers = response.headers
    if not headers["ETag"] and headers["Last-Modified"] in (None, headers["Date"]):
        return ""
    return f"{headers['ETag']} {headers['Last-Modified']} {headers['Content-Length']}"


def _fsspec_stamp(url: str) -> str:
    with _filesystem(url) as (system, inner):
        details = system.info(inner)
    if details["type"] == "directory":
        raise FileNotFoundError(url)
    stated = sorted((key, str(value)) for key, value in details.items() if key.lower() in _CHANGE_KEYS)
    return f"{details['size']} {stated}" if stated else ""


def exists(url: str) -> bool:
    """For a file that may or may not lie beside another. A bucket that cannot be listed says 403 for no file."""
    try:
        _http_stamp(url) if is_http(url) else _fsspec_stamp(url)
    except OSError as error:
        if isinstance(error, FileNotFoundError | PermissionError) or getattr(error, "status", 0) in (403, *_ABSENT):
            return False
        raise
    return True


def is_pattern(url: str) -> bool:
    """Brackets are a wildcard unless a file has that very name."""
    plain = split_query(url)[0]
    return bool(re.search(r"[*?]", plain) or (re.search(ONE_OF, plain) and not exists(url)))


def matching(pattern: str) -> list[str]:
    """The URLs that a pattern with wildcards stands for."""
    if not is_http(pattern):
        with _filesystem(pattern) as (system, inner):
            found = system.glob(inner, detail=True)
            if not found and not system.exists(folder := re.sub(r"[^/]*[*?\[].*", "", inner)):
                system.ls(folder)  # it names the cause, which `glob` hides
        return [system.unstrip_protocol(path) for path, details in found.items() if details["type"] != "directory"]
    plain, query = split_query(pattern)
    folder = re.sub(r"[^/]*[*?].*", "", plain)
    if re.search(ONE_OF, folder) and not exists(folder + query):
        folder = re.sub(f"[^/]*{ONE_OF}.*", "", folder)
    return [url + query for url in _linked(folder, plain.removeprefix(folder).split("/"), query, _MOST_DEPTH)]


def _linked(folder: str, parts: list[str], query: str, depth: int) -> Iterator[str]:
    """Follow the links of a server's index pages."""
    try:
        with open_url(folder + query) as page:
            links = re.findall(r"""(?i)href=["']([^"'?#]+)""", page.read(_MOST_PAGE_BYTES).decode(errors="replace"))
    except OSError as error:
        raise OSError(f"at {folder}, {error}") from error
    for url in sorted({urljoin(folder, unescape(link)) for link in links}):
        name = unquote(url).removeprefix(unquote(folder)) if unquote(url).startswith(unquote(folder)) else ""
        is_folder = name.endswith("/")
        if not name or "/" in name[:-1]:
            continue
        if parts[0] == "**" and is_folder and depth:
            yield from _linked(url, parts, query, depth - 1)
        rest = parts[1:] if parts[0] == "**" and parts[1:] else parts
        fits = any(fnmatchcase(name.rstrip("/"), wild) for wild in (rest[0], rest[0].replace("[", "[[]")))
        if fits and is_folder == bool(rest[1:]):
            yield from _linked(url, rest[1:], query, depth) if is_folder else [url]
