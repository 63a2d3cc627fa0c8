"""GET requests to one service: bounded in time, size and retries, and never sent elsewhere."""

import ipaddress
import json
import re
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote

import httpx
import tenacity

from hydrodb.errors import HydroError

# A service that asks for a longer pause is left for the next run.
LONGEST_PAUSE_S = 120
# The timeout bounds each silence. This many of them bound a reply that only trickles.
_TIMEOUTS_FOR_A_REPLY = 4
_MOST_REDIRECTS = 3
# A shorter text is no real key, and masking it could alter readings.
_SHORTEST_KEY = 8
_KEY_HEADER = "apikey"


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    body: bytes

    @property
    def beginning(self) -> str:
        """The start of the body, on one line and safe to store."""
        text = self.body[:500].decode("utf-8", "replace")
        return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


class RequestError(HydroError):
    """One request gave nothing usable. `reply` is what came, if it came whole."""

    def __init__(self, cause: str, reply: Reply | None = None) -> None:
        super().__init__(cause)
        self.reply = reply


class OutageError(RequestError):
    """The service is down or busy, so the same request may succeed later."""

    def __init__(self, cause: str, reply: Reply | None = None, pause_s: float = 0) -> None:
        super().__init__(cause, reply)
        self.pause_s = pause_s


class AccessError(RequestError):
    """No other request to this service would fare better for now."""


@dataclass(frozen=True)
class Limits:
    timeout_s: float
    attempts: int
    backoff_s: float
    reply_bytes: int


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Transport:
    """`before_call` runs before every call, retries included, and may wait or raise."""

    def __init__(
        self,
        base_url: str,
        limits: Limits,
        *,
        ca_file: Path | None = None,
        key: str = "",
        before_call: Callable[[], None] = lambda: None,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._base = httpx.URL(base_url)
        self._limits = limits
        self._key = key
        self._before_call = before_call
        self._sleep = sleep
        headers = {"Accept": "application/json", "User-Agent": "hydrodb"}
        self._client = httpx.Client(
            headers=headers | ({_KEY_HEADER: key} if key else {}),
            timeout=limits.timeout_s,
            verify=_tls_context(self._base, ca_file),
            # A proxy would see the key of a plain request to this machine.
            trust_env=not is_loopback(self._base.host),
        )

    def close(self) -> None:
        self._client.close()

    def get(self, route: str, parameters: Mapping[str, str] | None = None) -> Reply:
        """The reply at a route below the base URL: HTTP 200, or else RequestError."""
        url = httpx.URL(f"{str(self._base).rstrip('/')}/{route}", params=parameters)
        backoff = tenacity.wait_exponential(self._limits.backoff_s, max=LONGEST_PAUSE_S)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(OutageError),
            wait=lambda state: max(backoff(state), _pause_asked_s(state)),
            stop=tenacity.stop_after_attempt(self._limits.attempts),
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(self._follow, url)
        except OutageError as error:
            if error.reply and error.reply.status == HTTPStatus.TOO_MANY_REQUESTS:
                raise AccessError(f"{error}. The next run carries on", error.reply) from None
            raise

    def _follow(self, url: httpx.URL) -> Reply:
        for _ in range(_MOST_REDIRECTS + 1):
            reply, response = self._call(url)
            if not response.next_request:
                return _accepted(reply, response.headers.get("Retry-After", ""))
            url = response.next_request.url
            if (url.scheme, url.netloc) != (self._base.scheme, self._base.netloc):
                place = self._masked(f"{url.scheme}://{url.netloc.decode()}".encode()).decode()
                raise AccessError(
                    f"the service redirects to {place}, which was not followed: "
                    "if you trust that address, make it the base_url in the settings"
                )
        raise RequestError("the service redirects in a circle")

    def _call(self, url: httpx.URL) -> tuple[Reply, httpx.Response]:
        self._before_call()
        deadline = time.monotonic() + _TIMEOUTS_FOR_A_REPLY * self._limits.timeout_s
        body = bytearray()
        try:
            with self._client.stream("GET", url) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > self._limits.reply_bytes:
                        raise RequestError("the reply is larger than network.max_reply_mb allows")
                    if time.monotonic() > deadline:
                        raise OutageError(f"{url.host} sends its reply too slowly")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise self._explained(error) from None
        address = self._masked(str(url).encode()).decode()
        return Reply(address, response.status_code, self._masked(bytes(body))), response

    def _explained(self, error: Exception) -> RequestError:
        host, detail = self._base.host, self._masked(str(error).encode()).decode()
        if "CERTIFICATE_VERIFY_FAILED" in detail:
            return AccessError(
                f"the certificate of {host} cannot be verified ({detail}): "
                "if its issuer is missing, name that certificate in network.ca_file"
            )
        if isinstance(error, httpx.TimeoutException):
            return OutageError(f"{host} did not answer within {self._limits.timeout_s:g} s")
        if isinstance(error, httpx.ConnectError | httpx.ProxyError):
            return OutageError(f"cannot connect to {host} ({detail})")
        return OutageError(f"the reply from {host} was cut short or damaged ({detail})")

    def _masked(self, data: bytes) -> bytes:
        """A service may quote the key back, and replies are stored."""
        if len(self._key) >= _SHORTEST_KEY:
            in_json = json.dumps(self._key)[1:-1]
            for form in (self._key, in_json, in_json.replace("/", r"\/"), quote(self._key, "")):
                data = data.replace(form.encode(), b"[key]")
        return data


def _tls_context(base: httpx.URL, ca_file: Path | None) -> ssl.SSLContext:
    """Trusts httpx's authorities, the system's, and those of the file."""
    if base.scheme == "http":
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # trusts nobody, and has nothing to load
    context = httpx.create_ssl_context()
    context.load_default_certs()
    if ca_file:
        try:
            content = ca_file.read_bytes()
            pem = re.findall(rb"-----BEGIN CERTIFICATE-----[ -~\s]+?-----END CERT\w+-----", content)
            context.load_verify_locations(cadata=b"\n".join(pem).decode() or content)
        except (OSError, ValueError) as error:
            raise HydroError(
                f"network.ca_file {ca_file} cannot be read as certificates ({error})"
            ) from None
    return context


def _accepted(reply: Reply, retry_after: str) -> Reply:
    if reply.status == HTTPStatus.OK:
        return reply
    cause = f"HTTP {reply.status}" + (f" ({reply.beginning:.120})" if reply.beginning else "")
    if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise AccessError(cause, reply)
    is_busy = reply.status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
    if not is_busy and reply.status < HTTPStatus.INTERNAL_SERVER_ERROR:
        raise RequestError(cause, reply)
    if (pause_s := _seconds(retry_after)) > LONGEST_PAUSE_S:
        raise AccessError(f"{cause}, and a pause of {pause_s:.0f} s is asked for", reply)
    raise OutageError(cause, reply, pause_s)


def _seconds(retry_after: str) -> float:
    """Retry-After is a number of seconds or a date."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", retry_after):
        return float(retry_after)
    try:
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    except (OverflowError, TypeError, ValueError):
        return 0


def _pause_asked_s(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    return error.pause_s if isinstance(error, OutageError) else 0
