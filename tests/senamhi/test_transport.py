import gzip
import ssl
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pytest
import trustme

from hydrodb.errors import HydroError
from hydrodb.senamhi import api, wis2
from hydrodb.senamhi.transport import (
    AccessError,
    Limits,
    OutageError,
    Reply,
    RequestError,
    Transport,
)
from tests.senamhi.servers import KEY, cut, hang, in_turn, reply, serving, trickle

LIMITS = Limits(timeout_s=20, attempts=3, backoff_s=2, reply_bytes=10_000)
GOOD = reply(b"{}")


def get(server, limits=LIMITS, pauses=None, **options):
    sleep = ([] if pauses is None else pauses).append
    with closing(Transport(server.url, limits, key=KEY, sleep=sleep, **options)) as transport:
        return transport.get("route")


def test_pauses_double_and_every_try_is_counted():
    pauses, counted = [], []
    with serving(in_turn(reply(b"", 500), cut, GOOD)) as server:
        assert get(server, pauses=pauses, before_call=lambda: counted.append(1)).body == b"{}"
    assert (pauses, len(counted)) == ([2, 4], 3)


@pytest.mark.parametrize(
    ("answer", "error", "cause", "calls"),
    [
        (reply(b"down", 503), OutageError, r"HTTP 503 \(down\)", 3),
        (cut, OutageError, "cut short", 3),
        (reply(b"not gzip", headers={"Content-Encoding": "gzip"}), OutageError, "damaged", 3),
        (reply(b"", 404), RequestError, "HTTP 404", 1),
        (reply(b"", 429), AccessError, "HTTP 429", 3),
        (reply(b"", 429, {"Retry-After": 3600}), AccessError, "3600 s", 1),
        (reply(b" " * 10_001), RequestError, "max_reply_mb", 1),
        (
            reply(gzip.compress(b" " * 10_001), headers={"Content-Encoding": "gzip"}),
            RequestError,
            "max_reply_mb",
            1,
        ),
        (reply(b"", 302, {"Location": "/route"}), RequestError, "in a circle", 4),
    ],
)
def test_failures_are_named_and_retries_are_bounded(answer, error, cause, calls):
    with serving(in_turn(answer)) as server, pytest.raises(RequestError, match=cause) as raised:
        get(server)
    assert (type(raised.value), len(server.calls)) == (error, calls)


@pytest.mark.parametrize("answer", [hang, trickle])
def test_a_reply_that_never_ends_is_given_up(answer):
    with serving(in_turn(answer)) as server, pytest.raises(OutageError, match=r"0\.1 s|slowly"):
        get(server, replace(LIMITS, timeout_s=0.1, attempts=1))


def test_retry_after_is_obeyed_as_seconds_and_as_a_date():
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    busy = [reply(b"", 429, {"Retry-After": wait}) for wait in (17, later, "soon")]
    pauses = []
    with serving(in_turn(*busy, GOOD)) as server:
        get(server, replace(LIMITS, attempts=4), pauses)
    assert pauses == [17, pytest.approx(80, abs=20), 8]


def test_the_key_follows_a_redirect_only_within_the_service():
    with serving(in_turn(GOOD)) as elsewhere:
        moves = [reply(b"", 307, {"Location": place}) for place in ("/moved", elsewhere.url)]
        with serving(in_turn(*moves)) as server, pytest.raises(AccessError, match="not followed"):
            get(server)
    assert [(call.path, call.key) for call in server.calls] == [("/route", KEY), ("/moved", KEY)]
    assert elsewhere.calls == []


def test_a_key_that_is_quoted_back_is_masked():
    body = rb'["k3y/of+the-tests", "k3y\/of+the-tests", "k3y%2Fof%2Bthe-tests"]'
    with serving(in_turn(reply(body))) as server:
        assert get(server).body == b'["[key]", "[key]", "[key]"]'


def test_a_key_that_no_header_could_carry_is_refused_without_echoing_it(monkeypatch):
    monkeypatch.setenv(api.KEY_VARIABLE, "first\nsecond")
    with pytest.raises(HydroError, match="line break") as raised:
        api.key_from_environment()
    assert "second" not in str(raised.value)


@pytest.mark.parametrize("encode", [bytes, lambda pem: ssl.PEM_cert_to_DER_cert(pem.decode())])
def test_certificates_are_verified_and_an_extra_authority_can_be_trusted(tmp_path, encode):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    ca_file = tmp_path / "ca.crt"
    ca_file.write_bytes(encode(authority.cert_pem.bytes()))
    with serving(in_turn(GOOD), context) as server:
        with pytest.raises(AccessError, match=r"network\.ca_file"):
            get(server)
        assert server.calls == []
        assert get(server, ca_file=ca_file).status == 200
        ca_file.write_text("no certificate")
        with pytest.raises(HydroError, match="cannot be read as certificates"):
            get(server, ca_file=ca_file)


def test_identifiers_are_kept_as_written_unless_they_would_change_the_route():
    body = b'{"data": [{"stationId": 541}, {"stationId": "4726e508"}, {"stationId": "../x"}]}'
    assert api.station_identifiers(Reply("", 200, body)) == ["541", "4726e508"]


def page(ids, matched, following=None):
    links = [{"rel": "next", "href": following}] if following else []
    return reply({"features": [{"id": i} for i in ids], "numberMatched": matched, "links": links})


def pages_of(server):
    with closing(Transport(server.url, LIMITS)) as transport:
        return list(wis2.get_day(transport, "rain", "depth", date(2025, 3, 1), "", 2))


def test_a_next_link_to_another_host_is_read_at_our_own():
    with serving(in_turn(GOOD)) as elsewhere:
        answers = page("ab", 3, f"{elsewhere.url}/items?offset=2"), page("c", 3)
        with serving(in_turn(*answers)) as server:
            assert len(pages_of(server)) == 2
    assert server.calls[1].query == server.calls[0].query | {"offset": "2"}
    assert elsewhere.calls == []


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([page("ab", 3)], "2 of 3"),
        ([page("ab", 4, "?offset=2"), page("bc", 4)], "3 of 4"),
        ([page("ab", 9, "?offset=2")], "only repeats"),
        ([reply(b"<html>")], "not a whole page"),
    ],
)
def test_pages_that_do_not_add_up_are_reported(answers, cause):
    with serving(in_turn(*answers)) as server, pytest.raises(RequestError, match=cause):
        pages_of(server)
