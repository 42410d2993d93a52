"""Trying a download again when that may help, and naming the fault when it will not."""

import http.client
import logging
import re
import socket
import ssl
import tarfile
import time
import urllib.error
import urllib.parse
import urllib.request
import zlib
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import NamedTuple, TypeVar

from aurora_cli.errors import AuroraError

log = logging.getLogger(__name__)

ATTEMPTS = 5
BROKEN_ATTEMPTS = 3  # each of these may have cost a whole archive
FIRST_PAUSE = 1.0  # seconds; it doubles
LONGEST_PAUSE = 300.0  # that a server may ask for
PASSING_CODES = (408, 425, 429, 500, 502, 503, 504)
BROKEN = (
    http.client.HTTPException,
    tarfile.TarError,
    zlib.error,
    EOFError,
    ConnectionError,
    TimeoutError,
    ssl.SSLError,
)
CERTIFICATE_REMEDY = (
    "Check this machine's clock. If your network inspects TLS, "
    "set SSL_CERT_FILE to a file with the certificate of its authority."
)

Result = TypeVar("Result")


class _Fault(NamedTuple):
    cause: str
    attempts: int = 1
    pause: float = 0.0  # that the server asks for
    remedy: str = ""


def _proxy(url: str) -> str | None:
    """The host and port of the proxy that serves `url`, without any password."""
    parts = urllib.parse.urlsplit(url)
    proxy = urllib.request.getproxies().get(parts.scheme)
    if not proxy or urllib.request.proxy_bypass(parts.netloc):
        return None
    return proxy.rpartition("@")[2].rpartition("://")[2].rstrip("/")


def _asked_pause(error: urllib.error.HTTPError) -> float:
    """Retry-After gives seconds or a date."""
    value = error.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        return float(value) if value.isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    return 0.0


def _of_proxy(cause: str, proxy: str, attempts: int) -> _Fault:
    return _Fault(
        f"the proxy {proxy} {cause}", attempts, remedy="Check https_proxy, http_proxy and no_proxy."
    )


def _of_answer(error: urllib.error.HTTPError, proxy: str | None) -> _Fault:
    answer, pause = f"answers {error.code} {error.reason}", _asked_pause(error)
    attempts = ATTEMPTS if error.code in PASSING_CODES or error.code > 505 or pause > 0 else 1
    if error.code == 407:
        return _of_proxy(answer, proxy or "of this network", 1)
    if pause > LONGEST_PAUSE:
        return _Fault(f"the server {answer}", remedy=f"It asks for a pause of {pause / 60:.0f} minutes.")
    return _Fault(f"the server {answer}" + (f", through the proxy {proxy}" if proxy else ""), attempts, pause)


def _of_connection(reason: object, proxy: str | None) -> _Fault:
    if isinstance(reason, ssl.SSLCertVerificationError):
        return _Fault(
            f"the server's certificate is not trusted ({reason.verify_message})", remedy=CERTIFICATE_REMEDY
        )
    passing = isinstance(reason, socket.gaierror | TimeoutError | ConnectionResetError | ssl.SSLEOFError)
    attempts = ATTEMPTS if passing else 1
    if proxy and (tunnel := re.match(r"Tunnel connection failed: ((\d+).*)", str(reason))):
        return _of_proxy(f"answers {tunnel[1]}", proxy, ATTEMPTS if int(tunnel[2]) in PASSING_CODES else 1)
    if isinstance(reason, ssl.SSLError):
        return _Fault(
            f"no TLS connection ({reason})" + (f" through the proxy {proxy}" if proxy else ""), attempts
        )
    if proxy:
        return _of_proxy(f"cannot be reached ({reason})", proxy, attempts)
    if isinstance(reason, socket.gaierror):
        return _Fault(f"its host's name cannot be looked up ({reason.strerror})", attempts)
    return _Fault(str(reason), attempts)


def _fault(error: Exception, url: str) -> _Fault:
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return _of_answer(error, _proxy(url))
    if isinstance(error, urllib.error.URLError):
        return _of_connection(error.reason, _proxy(url))
    if isinstance(error, http.client.InvalidURL | ValueError):
        return _Fault(
            "its address or its proxy's is malformed", remedy="Check AURORA_MIRROR and https_proxy."
        )
    if isinstance(error, TimeoutError):
        return _Fault("the server's answer timed out", ATTEMPTS)
    return _Fault(f"it broke off or is damaged: {error}", BROKEN_ATTEMPTS)


def with_retries(transfer: Callable[[], Result], url: str, remedy: str) -> Result:
    """The result of `transfer`, which reads `url`. A fault that stays ends in an AuroraError."""
    attempt = 1
    while True:
        try:
            return transfer()
        except (urllib.error.URLError, ValueError, *BROKEN) as error:
            fault = _fault(error, url)
        if attempt >= fault.attempts:
            tries = f" ({attempt} attempts)" if attempt > 1 else ""
            raise AuroraError(f"cannot download {url}{tries}: {fault.cause}. {fault.remedy or remedy}")
        pause = max(fault.pause, FIRST_PAUSE * 2 ** (attempt - 1))
        log.warning("%s: %s; trying again in %.0f s", url, fault.cause, pause)
        time.sleep(pause)
        attempt += 1
