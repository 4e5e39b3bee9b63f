import pytest

from ecgreview.cli import main
from ecgreview.formats import read
from ecgreview.formats.marks import find_marks
from ecgreview.formats.physionet import FetchError, cached, fetch
from tests.formats.physionet_server import serving


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with serving(tmp_path, monkeypatch) as server:
        yield server


def test_a_record_comes_with_its_annotations_and_then_from_the_cache(server, capsys):
    header = fetch("testdb", "data/7")
    assert read(header).n_samples == 2000 and [path.name for path in find_marks(header)] == ["7.atr"]
    server.requests.clear()
    assert main(["fetch", "testdb", "data/7"]) == 0
    assert capsys.readouterr().out.strip() == str(header)
    assert not server.requests and cached() == [("testdb", "data/7")]


def test_segments_are_fetched(server):
    (server.root / "data" / "long.hea").write_text("long/3 2 500 4500\n7 2000\n~ 500\n7 2000\n")
    assert read(fetch("testdb/1.2.0", "data/long")).n_samples == 4500


def test_a_broken_download_is_not_kept(server):
    server.breaks_off = True
    with pytest.raises(FetchError, match="broke off"):
        fetch("testdb", "data/7")
    assert not cached()
    server.breaks_off = False
    assert read(fetch("testdb", "data/7")).n_samples == 2000


@pytest.mark.parametrize(
    ("database", "record", "cause"),
    [("testdb", "8", "no record 8 in testdb"), ("closed", "1", "login"), ("testdb", "../7", "not the name")],
)
def test_refusals(database, record, cause):
    with pytest.raises(FetchError, match=cause):
        fetch(database, record)


def test_a_header_cannot_lead_out_of_the_cache(server):
    (server.root / "bad.hea").write_text("bad 1 500 10\n../7.dat 16 200 16 0 0 0 0 II\n")
    with pytest.raises(FetchError, match="outside its folder"):
        fetch("testdb", "bad")
