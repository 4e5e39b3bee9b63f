"""`--scheduler` on a real Dask cluster, which listens on loopback alone."""

import socket
import subprocess
import sys

import pytest

import ecgreview
from ecgreview.batch import cluster
from ecgreview.batch.job import Job
from ecgreview.batch.recording import run_job
from ecgreview.cli import main
from tests.batch.records import write_record

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = "127.0.0.1"


def test_a_killed_worker_changes_no_output(tmp_path):
    sources = [write_record(tmp_path / "in" / f"{seed}.hea", seed=seed) for seed in range(16)]
    (tmp_path / "local").mkdir()
    assert {run_job(Job(source, tmp_path / "local", source.stem)).state for source in sources} == {"analysed"}

    on_loopback = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "scheduler_port": 0}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard": False},
            worker_dashboard_address=f"{LOOPBACK}:0",
            local_directory=str(tmp_path / "dask"),
            **on_loopback,
        ) as local,
        distributed.Client(local) as client,
    ):
        workers = [psutil.Process(nanny.pid) for nanny in local.workers.values()]
        sockets = [each for process in (psutil.Process(), *workers) for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {LOOPBACK}

        command = ["analyze", "in", "missing.hea", "--out", "cluster", "--scheduler", local.scheduler_address]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-m", "ecgreview", *command], cwd=tmp_path, **pipes) as run:
            assert "beats" in run.stdout.readline()
            busy = max(client.processing().items(), key=lambda item: len(item[1]))
            assert busy[1]
            next(psutil.Process(n.pid) for n in local.workers.values() if n.worker_address == busy[0]).kill()
            said, errors = run.communicate(timeout=120)

    assert (run.returncode, errors) == (1, "ecgreview: missing.hea: there is no such file\n")
    assert "16 analysed, 1 failed" in said
    names = sorted(file.name for file in (tmp_path / "local").iterdir())
    assert sorted(file.name for file in (tmp_path / "cluster").glob("[!.]*")) == names
    for name in names:
        here, there = tmp_path / "local" / name, tmp_path / "cluster" / name
        if here.suffix != ".ecgr":
            assert here.read_bytes() == there.read_bytes()
            continue
        with ecgreview.open(here) as first, ecgreview.open(there) as second:
            assert first.snapshot.analysis.id == second.snapshot.analysis.id
            assert (first.samples() == second.samples()).all()


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        assert main(["analyze", "exam.hea", "--out", str(tmp_path), "--scheduler", address]) == 1
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err
