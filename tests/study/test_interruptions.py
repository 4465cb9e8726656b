"""The real command, stopped by real signals."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from pandas.testing import assert_frame_equal

from waveagg import study

CELL = study.scenarios(3)[0]
ENDLESS = "--tables 3 --points 512 --snr 3 --noise iid --methods least-squares --replications 100000"


def saved(folder):
    return len(study.load(folder)) // 2 if any(folder.glob("*.json")) else 0


@contextmanager
def running(folder, workers):
    """Start a study, and wait until it has added to the store."""
    before = saved(folder)
    command = [sys.executable, "-m", "waveagg", "study", *ENDLESS.split(), "--out", folder, "--workers", str(workers)]
    # When the tests run as a shell's background job, Ctrl-C is ignored, and the study would inherit that.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", start_new_session=True)
    signal.signal(signal.SIGINT, inherited)
    with process:
        try:
            deadline = time.monotonic() + 180
            while saved(folder) == before:
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline, "the study saved nothing"
                time.sleep(0.1)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_after_ctrl_c_and_a_kill_nothing_is_lost_or_counted_twice(tmp_path):
    with running(tmp_path, workers=2) as process:
        with pytest.raises(ValueError, match="Another study is running"):
            study.run(CELL, "least-squares", 1, store=tmp_path)
        # A terminal sends Ctrl-C to the workers too. The pipe closes only when all of them have gone.
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "The same command resumes" in message and "Traceback" not in message

    with running(tmp_path, workers=1) as process:
        seen = saved(tmp_path)
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert saved(tmp_path) >= seen

    count = int(study.load(tmp_path)["replication"].max()) + 5
    study.run(CELL, "least-squares", count, store=tmp_path)
    assert_frame_equal(study.load(tmp_path), study.run(CELL, "least-squares", count), check_exact=True)
