"""A stand-in for PhysioNet on the loopback interface."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np

from tests.formats.builders import wfdb_record


class _Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/content/testdb/":
            self.send_response(302)
            self.send_header("Location", "/content/testdb/1.2.0/")
            self.end_headers()
        elif "closed" in self.path:
            self.send_error(403)
        elif self.path.endswith(".dat") and self.server.breaks_off:
            self.send_response(200)
            self.send_header("Content-Length", "8000")
            self.end_headers()
            self.wfile.write(bytes(100))
        else:
            super().do_GET()

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(folder, monkeypatch):
    """It has the record `data/7` of `testdb`, with annotations."""
    import wfdb

    root = folder / "files" / "testdb" / "1.2.0"
    (root / "data").mkdir(parents=True)
    (folder / "content" / "testdb" / "1.2.0").mkdir(parents=True)
    (root / "ANNOTATORS").write_text("atr\treference beats\nq2c\tonly for some records\n")
    wfdb_record(root / "data", "7")
    wfdb.wrann("7", "atr", np.array([300, 800]), ["N", "V"], write_dir=str(root / "data"))
    with HTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder)) as server:
        server.requests, server.breaks_off, server.root = [], False, root
        monkeypatch.setenv("ECGREVIEW_PHYSIONET_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
