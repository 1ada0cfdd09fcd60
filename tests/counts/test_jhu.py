"""The download, against a server on this machine."""

import contextlib
import gzip
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from epilib import InputError
from epilib.counts import review
from epilib.data import jhu_covid

FILE = b"""Province/State,Country/Region,Lat,Long,1/31/20,2/1/20
North,Aland,-1.5,30.25,1,2
South,Aland,,,10,20
,"Korea, South",3.5,10,7,8
Isle,Cland,4.5,11,0,1
,Cland,5.5,12,100,200
"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, headers, body, pause = self.server.reply
        self.server.requests += 1
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        with contextlib.suppress(OSError):
            for i in range(len(body)):
                self.wfile.write(body[i : i + 1])
                time.sleep(pause)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.reply, server.requests = (200, {}, FILE, 0), 0
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("EPILIB_JHU_URL", f"http://127.0.0.1:{server.server_port}/cases.csv")
        monkeypatch.setenv("EPILIB_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def test_every_kind_of_country_from_one_quiet_download(server, capfd):
    server.reply = 200, {"Content-Encoding": "gzip"}, gzip.compress(FILE), 0
    korea = jhu_covid("south korea")
    assert korea.rename(str).to_dict() == {"2020-01-31 00:00:00": 7, "2020-02-01 00:00:00": 8}
    summed = jhu_covid("Aland")
    assert (summed.tolist(), summed.name) == ([11, 22], "Aland (sum of 2 provinces)")
    assert jhu_covid("Aland", "south").tolist() == [10, 20]
    assert jhu_covid("Cland").tolist() == [100, 200]
    assert 'leaves out "Isle"' in repr(review(jhu_covid("Cland")))
    assert jhu_covid("Cland", "all").tolist() == [100, 201]
    assert (server.requests, *capfd.readouterr()) == (1, "", "")


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (["Korea"], r'jhu_covid\("Korea, South"\)'),
        (["Isle"], r'jhu_covid\("Cland", "Isle"\)'),
        (["Aland", "West"], 'it has "North", "South"'),
    ],
)
def test_unknown_places(place, message, server):
    with pytest.raises(InputError, match=message):
        jhu_covid(*place)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((404, {}, b"", 0), "404"),
        ((200, {}, b"<html>Log in</html>\n", 0), "web page"),
        ((200, {}, b"", 0), "incomplete"),
        ((200, {}, FILE[:-2], 0), "incomplete"),
        ((200, {"Content-Length": len(FILE) + 50}, FILE, 0), "broke"),
        ((200, {}, FILE, 5), "nothing came"),
        ((200, {}, FILE, 0.02), "too slow"),
    ],
)
def test_a_bad_download_is_never_kept(reply, message, server, tmp_path):
    server.reply = reply
    with pytest.raises(InputError, match=message):
        jhu_covid("Aland", timeout=0.3 if reply[-1] else 20)
    assert not list(tmp_path.iterdir())


def test_a_damaged_cache_is_fetched_again(server, tmp_path):
    jhu_covid("Aland")
    next(tmp_path.iterdir()).write_bytes(FILE[:70])
    assert jhu_covid("Aland").tolist() == [11, 22]


def test_offline_the_file_can_be_saved_by_hand(server, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/cases.csv"
    with pytest.raises(InputError, match="offline.*by hand.*read_counts") as caught:
        jhu_covid("Aland", url=url)
    name = str(caught.value).split("save it as ")[1].split(". You")[0]
    (tmp_path / name).write_bytes(FILE)
    assert jhu_covid("Aland", url=url).tolist() == [11, 22]


def test_a_copy_on_disk_is_read_and_never_replaced(tmp_path):
    (copy := tmp_path / "copy.csv").write_bytes(FILE)
    assert jhu_covid("Aland", url=copy).tolist() == [11, 22]
    copy.write_bytes(FILE[:-3])
    with pytest.raises(InputError, match="not JHU's whole file"):
        jhu_covid("Aland", url=copy)
    assert copy.read_bytes() == FILE[:-3]
