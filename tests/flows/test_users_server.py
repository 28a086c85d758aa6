"""A server with a private certificate and a password, and our own server when others can reach it."""

import base64
import datetime as dt
import logging
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import LocalCluster
from prefect import settings

from ctop_models.errors import CtopError
from flows.server import session
from tasks.cluster import dask_workers, require_prefect_on

PASSWORD = "me:hunter2"


class Hello(BaseHTTPRequestHandler):
    """As much of Prefect's API as a greeting needs."""

    def do_GET(self):
        known = self.headers["Authorization"] == f"Basic {base64.b64encode(PASSWORD.encode()).decode()}"
        self.send_response(200 if known else 401)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"{}")

    def log_message(self, *_):
        pass


def write_certificate(file):
    key, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), dt.timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    unsigned = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem = serialization.Encoding.PEM
    file.write_bytes(
        unsigned.add_extension(address, critical=False).sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    """The settings that reach the server."""
    write_certificate(file := tmp_path_factory.mktemp("tls") / "private.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    with ThreadingHTTPServer(("127.0.0.1", 0), Hello) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {
            settings.PREFECT_API_URL: f"https://127.0.0.1:{server.server_port}/api",
            settings.PREFECT_API_SSL_CERT_FILE: str(file),
            settings.PREFECT_API_AUTH_STRING: PASSWORD,
        }
        server.shutdown()


@pytest.fixture
def own_servers(monkeypatch):
    """Stands in for our own server, so that no test listens beyond this machine."""
    started = []

    class Server:
        address = "http://127.0.0.1:1"

        def __init__(self, full, host, port, password):
            self.password, self.is_public, self.stopped = password, host != "127.0.0.1", False
            started.append(self)

        def stop(self):
            self.stopped = True

        wait_until_up = wait_until_recorded = lambda self: None

    monkeypatch.setattr(session, "OwnServer", Server)
    monkeypatch.setattr(logging.getLogger("ctop"), "propagate", True)
    return started


def test_a_server_that_only_prefect_knew_of_replaces_ours(right, own_servers):
    with settings.temporary_settings(right), session.prefect_session() as address:
        assert f"{address}/api" == right[settings.PREFECT_API_URL]
        assert [server.stopped for server in own_servers] == [True]


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({settings.PREFECT_API_AUTH_STRING: "me:guess"}, "the password is wrong or missing"),
        ({settings.PREFECT_API_SSL_CERT_FILE: None}, "Set PREFECT_API_SSL_CERT_FILE"),
    ],
)
def test_a_wrong_password_and_an_unknown_certificate_are_named(right, wrong, named):
    used = {setting: value for setting, value in (right | wrong).items() if value}
    with settings.temporary_settings(used), pytest.raises(CtopError, match=named) as raised:
        session.checked_ui(right[settings.PREFECT_API_URL])
    assert "guess" not in str(raised.value) and "No Prefect server" not in str(raised.value)


def test_workers_reach_the_server_with_our_certificate_and_password(right):
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": None,
        "silence_logs": logging.CRITICAL,
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, processes=False, scheduler_kwargs=scheduler, **options) as cluster,
        dask_workers(cluster.scheduler_address) as workers,
        settings.temporary_settings(right),
    ):
        require_prefect_on(workers)
        with (
            settings.temporary_settings({settings.PREFECT_API_AUTH_STRING: "me:guess"}),
            pytest.raises(CtopError, match="cannot reach"),
        ):
            require_prefect_on(workers)


@pytest.mark.parametrize(
    ("host", "password", "warned"),
    [("0.0.0.0", None, True), ("0.0.0.0", PASSWORD, False), ("127.0.0.1", None, False)],
)
def test_a_server_that_others_can_reach_has_the_password_or_a_warning(
    own_servers, caplog, host, password, warned
):
    chosen = {settings.PREFECT_SERVER_API_AUTH_STRING: password} if password else {}
    with settings.temporary_settings(chosen), session.prefect_session(full=True, host=host):
        assert [server.password for server in own_servers] == [password]
    assert ("has no password" in caplog.text) == warned
