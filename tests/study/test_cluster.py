"""The study on a real Dask scheduler with two worker processes, all on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from waveagg import study

CELLS = [study.Scenario("bumps+blocks", 10, 64, noise="arfima", parameter=0.4, snr=snr) for snr in (3, 5, 7)]


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes, contact = [], tmp_path / "scheduler.json"

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *local, *arguments]
        with open(tmp_path / f"{program}-{len(processes)}.log", "w") as log:
            processes.append(subprocess.Popen(command, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None and time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[0], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cluster, tmp_path):
    address, scheduler, workers = cluster
    parent, fatal, marker = os.getpid(), CELLS[1].simulate(10).curves[0, 0], str(tmp_path / "killed")

    def least_squares(curves, weights):
        # The first worker to reach one replication in the middle dies with its batch in hand.
        if os.getpid() != parent and curves[0, 0] == fatal and not os.path.exists(marker):
            os.mkdir(marker)
            os.kill(os.getpid(), signal.SIGKILL)
        return np.linalg.lstsq(weights, curves)[0]

    methods = {"bayes": "bayes", "mine": least_squares}
    remote = study.run(CELLS, methods, 20, scheduler=address, store=tmp_path / "remote")
    local = study.run(CELLS, methods, 20, store=tmp_path / "local")
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert_frame_equal(remote, local, check_exact=True)
    for path in (tmp_path / "local").glob("*.json"):
        assert (tmp_path / "remote" / path.name).read_bytes() == path.read_bytes()

    # Losing the scheduler itself must end the study with an error, and not leave it waiting.
    pid = scheduler.pid

    def end_scheduler(curves, weights):
        os.kill(pid, signal.SIGKILL)
        return np.linalg.lstsq(weights, curves)[0]

    dask = pytest.importorskip("dask")
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}), pytest.raises(OSError, match="scheduler"):
        study.run(CELLS[0], {"mine": end_scheduler}, 1, scheduler=address)


def test_an_absent_scheduler_is_reported():
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")
    # A port that is ours, with nothing listening.
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match="Cannot reach a Dask scheduler"):
            study.run(CELLS, "bayes", 1, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"waveagg\[dask\]"):
        study.run(CELLS, "bayes", 1, scheduler="tcp://127.0.0.1:0")
