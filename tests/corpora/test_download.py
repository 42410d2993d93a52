"""Downloads, from a server of our own on the loopback interface."""

import hashlib
import io
import socket
import ssl
import subprocess
import tarfile
import threading
import time
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from audio_samples import contents, put, rows, voiced

from aurora_cli.corpora.support import download, open_sources, transfer
from aurora_cli.errors import AuroraError

ARCHIVE = "/Jakobovski/free-spoken-digit-dataset/archive/26eb9aaf76e81b692f806f9140c2d2777410d7a1.tar.gz"
RAIN = "/rafaelmardojai/blanket/raw/8b1c27aedde1d6ad8053ce5ad351a2924bcdb766/data/resources/sounds/rain.ogg"


def archive(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(f"top/{name}")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.troubles:
            return self.trouble(*self.server.troubles.pop(0))
        if self.path not in self.server.files:
            return self.send_error(404)
        body = self.server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if len(self.server.asked) <= self.server.breaks else body)

    def do_CONNECT(self):
        self.send_error(407)

    def trouble(self, code, pause=None):
        if code == "silence":
            return self.rfile.read(1)  # until the client hangs up
        self.send_response(code)
        if pause:
            self.send_header("Retry-After", pause)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    takes = {
        f"recordings/7_theo_{take}.wav": put(tmp_path / "a.wav", voiced(seed=take)).read_bytes()
        for take in (0, 9)
    }
    server.pinned = {f"fsdd/{name}": data for name, data in takes.items()} | {"noise/rain.ogg": b"rain" * 999}
    server.files = {ARCHIVE: archive({**takes, "../../x": b"", "README.md": b""}), RAIN: b"rain" * 999}
    server.asked, server.breaks, server.troubles, server.pauses = [], 0, [], []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(time=time.time, sleep=server.pauses.append))
    monkeypatch.setattr(urllib.request, "_opener", None)  # which remembers the proxies
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in server.pinned.items())
    monkeypatch.setattr(download, "CHECKSUMS", put(tmp_path / "sums", sums))
    monkeypatch.setattr(download, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("AURORA_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("AURORA_OFFLINE", raising=False)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_prepare_downloads_once_with_credits(aurora, server, tmp_path):
    assert "Zohar Jackson and contributors; CC BY-SA 4.0" in aurora("prepare", "fsdd", tmp_path / "a").stderr
    aurora("prepare", "fsdd", tmp_path / "b")
    assert server.asked == [ARCHIVE] and [row["id"] for row in rows(tmp_path / "b/test")] == ["7_theo_0"]


def test_only_pinned_files_are_kept_and_a_damaged_one_is_fetched_again(server, tmp_path):
    root = download.download(server.pinned)
    put(root / "noise/rain.ogg", "spoilt")
    download.download(server.pinned)
    assert server.asked == [ARCHIVE, RAIN, RAIN] and not (tmp_path / "x").exists()
    assert contents(root) == {**server.pinned, "CREDITS.txt": download.credits_for().encode()}


@pytest.mark.parametrize("name", ["fsdd", "noise/rain.ogg"])
def test_a_broken_connection_is_tried_again_and_then_reported(server, name):
    server.breaks = 4
    with pytest.raises(AuroraError, match="broke off"):
        download.download([name])
    kept = contents(download.download([name]))
    assert len(server.asked) == 5 and all(
        kept[file] == data for file, data in server.pinned.items() if name in file
    )


def rain():
    return (download.download(["noise/rain.ogg"]) / "noise/rain.ogg").read_bytes()


def test_a_busy_or_silent_server_is_given_growing_pauses_or_those_it_asks_for(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT", 0.5)
    server.troubles = [(429,), (429, "30"), ("silence",), (503, "soon")]
    assert rain() == b"rain" * 999 and server.pauses == [1, 30, 4, 8]


@pytest.mark.parametrize(
    ("troubles", "message", "pauses"),
    [
        ([(429,)] * 5, "5 attempts.*429 Too Many Requests", 4),
        ([(429, "3600")], "a pause of 60 minutes", 0),
        ([(429, "Fri, 31 Dec 2100 23:59:59 GMT")], "asks for a pause", 0),
        ([(403,)], "403 Forbidden", 0),
    ],
)
def test_a_refusal_that_stays_is_named(server, troubles, message, pauses):
    server.troubles = list(troubles)
    with pytest.raises(AuroraError, match=message):
        rain()
    assert len(server.pauses) == pauses


def test_a_failed_look_up_is_tried_again(server, monkeypatch):
    look_up = socket.getaddrinfo

    def flaky(*arguments):
        if len(server.pauses) < 6:
            raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")
        return look_up(*arguments)

    monkeypatch.setattr(socket, "getaddrinfo", flaky)
    with pytest.raises(AuroraError, match="name cannot be looked up"):
        rain()
    assert rain() == b"rain" * 999


def test_a_proxys_fault_is_named_without_its_password(server, monkeypatch):
    address = f"127.0.0.1:{server.server_port}"
    monkeypatch.setenv("AURORA_MIRROR", f"https://{address}")
    monkeypatch.setenv("https_proxy", f"http://ann:secret@{address}")
    monkeypatch.setenv("no_proxy", "")
    with pytest.raises(AuroraError, match=f"the proxy {address} answers 407 .*Check https_proxy") as caught:
        rain()
    assert "secret" not in str(caught.value)
    server.shutdown()
    server.server_close()
    with pytest.raises(AuroraError, match=f"the proxy {address} cannot be reached"):
        rain()


def test_an_untrusted_certificate_is_named_and_its_remedy_works(server, program, tmp_path, monkeypatch):
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -keyout key -out certificate"
    command = [program("openssl"), *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    server.socket = context.wrap_socket(server.socket, server_side=True)
    monkeypatch.setenv("AURORA_MIRROR", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(AuroraError, match=r"certificate is not trusted \(self.signed.*SSL_CERT_FILE"):
        rain()
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    monkeypatch.setattr(urllib.request, "_opener", None)
    assert rain() == b"rain" * 999 and not server.pauses


def test_wrong_missing_and_incomplete_files_are_refused(server, tmp_path):
    server.files = {RAIN: b"a login page"}
    with pytest.raises(AuroraError, match=r"rain\.ogg does not have the pinned checksum"):
        download.download(["noise/rain.ogg"])
    with pytest.raises(AuroraError, match="Not Found"):
        download.download(["fsdd"])
    server.files[ARCHIVE] = archive({"README.md": b""})
    with pytest.raises(AuroraError, match=r"lacks fsdd/recordings/7_theo_0\.wav"):
        download.download(["fsdd"])
    assert not contents(tmp_path / "cache")


def test_offline_there_is_a_remedy_and_no_folder(aurora, server, tmp_path, monkeypatch):
    server.shutdown()
    server.server_close()
    message = aurora("prepare", "open-digits", tmp_path / "out", fails=True).stderr
    assert "cannot download" in message and "Try again when online" in message
    monkeypatch.setenv("AURORA_OFFLINE", "1")
    assert "forbids downloads" in aurora("prepare", "open-digits", tmp_path / "out", fails=True).stderr
    assert not (tmp_path / "out").exists()


def test_every_file_of_open_digits_is_pinned_and_has_a_source():
    strings = [string for part in ("train", "dev", "test") for string in open_sources.read_strings(part)]
    pinned = download.checksums()
    assert (
        open_sources.files_of(strings) | open_sources.noise_files(open_sources.NOISE_NAMES) <= pinned.keys()
    )
    assert all(sum(source.holds(name) for source in download.SOURCES) == 1 for name in pinned)


def test_the_checksums_are_those_of_the_real_files(corpora):
    for name, digest in download.checksums().items():
        assert hashlib.sha256((corpora / name).read_bytes()).hexdigest() == digest, name
