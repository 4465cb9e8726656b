"""Time the readers, or the whole of ``waveagg fit``, on large files. Linux only."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

import waveagg as wa

READ = "import sys, waveagg; waveagg.io.read_mixtures(*sys.argv[1:])"


def write_table(folder, data, ids):
    header = ",".join(["t", *ids])
    np.savetxt(folder / "curves.csv", np.c_[data.axis, data.curves.T], "%.6g", ",", header=header, comments="")
    return folder / "curves.csv"


def write_folder(folder, data, ids):
    (folder / "curves").mkdir()
    axis = [f"{t:.6g}," for t in data.axis]
    for name, curve in zip(ids, data.curves, strict=True):
        lines = (f"{t}{value:.6g}\n" for t, value in zip(axis, curve.tolist(), strict=True))
        (folder / "curves" / f"{name}.csv").write_text("".join(lines))
    return folder / "curves"


def write_workbook(folder, data, ids):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["t", *ids])
    for row in np.c_[data.axis, data.curves.T.round(5)]:
        sheet.append(row.tolist())
    book.save(folder / "curves.xlsx")
    return folder / "curves.xlsx"


WRITERS = {"csv": write_table, "folder": write_folder, "xlsx": write_workbook}


def measure(label, *arguments):
    process = subprocess.Popen([sys.executable, *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{label} failed")
    print(f"{label}: {usage.ru_utime + usage.ru_stime:.0f} CPU-s, {usage.ru_maxrss / 2**20:.1f} GB", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("form", choices=WRITERS)
    parser.add_argument("--curves", type=int, default=1000)
    parser.add_argument("--points", type=int, default=20_000)
    parser.add_argument("--fit", action="store_true", help="also run the whole command")
    args = parser.parse_args()
    data = wa.simulate(["bumps", "blocks", "doppler"], args.curves, args.points, snr=5, random_state=0)
    ids = [f"S{i}" for i in range(args.curves)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [["sample", *data.names], *([i, *map(str, row)] for i, row in zip(ids, data.weights, strict=True))]
        (folder / "weights.csv").write_text("".join(",".join(row) + "\n" for row in rows))
        files = WRITERS[args.form](folder, data, ids), folder / "weights.csv"
        measure("read", "-c", READ, *files)
        if args.fit:
            measure("waveagg fit", "-m", "waveagg", "fit", *files, "--out", folder / "out", "--quiet")


if __name__ == "__main__":
    main()
