"""HTTP requests that wait out a passing failure, and keep secrets out of their errors."""

import base64
import time
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, unquote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

WAITS_S = (0.5, 2.0)  # before each further try
MOST_WAIT_S = 120  # that a server may ask for
_TIMEOUT_S = 30
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_MOST_REASON = 200


class WebError(OSError):
    """`status` is None if there was no answer."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status

    @property
    def is_passing(self) -> bool:
        return self.status is None or self.status in _PASSING


class _NoRedirect(HTTPRedirectHandler):
    """A redirect would turn a POST into a GET and lose its body, so it counts as a failure."""

    def redirect_request(self, *arguments: object, **keywords: object) -> None:
        return None


class _SameLogin(HTTPRedirectHandler):
    """A login goes along with a redirect only to the same server."""

    def redirect_request(self, before: Request, *arguments: Any) -> Request | None:
        after = super().redirect_request(before, *arguments)
        login = before.get_header("Authorization")
        if after and login and urlsplit(after.full_url)[:2] == urlsplit(before.full_url)[:2]:
            after.add_unredirected_header("Authorization", login)
        return after


def request(url: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> HTTPResponse:
    """GET, or POST a `body`. ``user:password@`` in the URL is sent as basic authentication."""
    for wait_s in (*WAITS_S, None):
        try:
            opener = build_opener(_SameLogin if body is None else _NoRedirect)
            return opener.open(_prepared(url, body, headers or {}), timeout=_TIMEOUT_S)
        except HTTPError as refusal:
            with refusal:
                asked_s = _retry_after_s(refusal.headers)
                if wait_s is None or refusal.code not in _PASSING or asked_s > MOST_WAIT_S:
                    raise WebError(f"the server answered {refusal.code} {_reason(refusal)}", refusal.code) from None
            time.sleep(max(wait_s, asked_s))
        except ValueError:  # its message would show the URL
            raise WebError("it is no valid URL") from None
        except (OSError, HTTPException) as error:
            if wait_s is None:
                raise WebError(f"the server cannot be reached ({getattr(error, 'reason', error)})") from None
            time.sleep(wait_s)
    raise AssertionError("the last try returns or raises")


def _prepared(url: str, body: bytes | None, headers: dict[str, str]) -> Request:
    parts = urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    safe = "/%:@!$&'()*+,;=?"
    plain = parts._replace(netloc=host, path=quote(parts.path, safe), query=quote(parts.query, safe))
    prepared = Request(plain.geturl(), body, headers)
    if login:
        prepared.add_unredirected_header("Authorization", "Basic " + base64.b64encode(unquote(login).encode()).decode())
    return prepared


def _retry_after_s(headers: Message) -> float:
    """It is given in seconds, or as a date."""
    stated = headers.get("Retry-After", "0")
    try:
        return float(stated) if stated.strip().isdigit() else parsedate_to_datetime(stated).timestamp() - time.time()
    except ValueError:
        return 0.0


def _reason(refusal: HTTPError) -> str:
    """The start of the server's own words, unless they are a page, which may repeat the URL."""
    try:
        words = " ".join(refusal.read(_MOST_REASON).decode(errors="replace").split())
    except (OSError, HTTPException):
        words = ""
    for secret in filter(None, (urlsplit(refusal.url).query, urlsplit(refusal.url).path[1:])):
        words = words.replace(secret, "…")
    return f"{refusal.reason}: {words}" if words and not words.startswith("<") else str(refusal.reason)
