"""Install the last commit outside the checkout, from a wheel and from a git URL, and use it there.

`make package-test` runs this file. Plain pytest does not collect it, because installing needs the network.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def run(folder, *command):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "WAVEAGG_DATA")}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    run(folder, sys.executable, "-m", "venv", "env")
    run(folder, "git", "clone", "-q", ROOT, "clone")
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, home):
    """Give the folder of the commands of an environment that holds only waveagg and what it declares."""
    pip = home / "env/bin/pip"
    source = f"git+{(home / 'clone').as_uri()}"
    if request.param == "wheel":
        run(home, pip, "wheel", "--no-deps", "--wheel-dir", "dist", "./clone")
        (source,) = home.glob("dist/*.whl")
    run(home, pip, "install", "--no-compile", source)
    yield pip.parent
    run(home, pip, "uninstall", "-y", "waveagg")


def evaluate(installed, folder, expression):
    code = f"import json, waveagg, waveagg as wa; print(json.dumps({expression}))"
    return json.loads(run(folder, installed / "python", "-c", code))


def test_holds_every_file_of_the_library_and_nothing_else(installed, home):
    (packages,) = home.glob("env/lib/*/site-packages")
    assert Path(evaluate(installed, home, "wa.__file__")).is_relative_to(packages.resolve())
    (record,) = packages.glob("waveagg-*.dist-info/RECORD")
    files = {line.split(",")[0] for line in record.read_text().splitlines()}
    committed = run(home / "clone", "git", "ls-files", "waveagg").splitlines()
    assert {name for name in files if not name.startswith(("..", "waveagg-"))} == set(committed)


def test_every_public_module_imports(installed, tmp_path):
    assert "waveagg.study" in evaluate(installed, tmp_path, "[getattr(getattr(wa, n), '__name__', n) for n in dir(wa)]")


@pytest.mark.parametrize("method", ["pooled-shrinkage", "pooled-gamma"])
def test_fit_recovers_the_components(installed, tmp_path, method):
    rng = np.random.default_rng(0)
    axis = np.arange(400, 464)
    truth = np.array([5 * np.exp(-(((axis - 420) / 4) ** 2)), 3.0 * (axis > 440)])
    weights = rng.dirichlet([1, 1], 30)
    curves = weights @ truth + rng.gamma(1, 0.02, (30, 64))
    for name, header, rows in (("curves", axis, curves), ("weights", ["salt", "sugar"], weights)):
        lines = [["sample", *header], *([f"s{n}", *row] for n, row in enumerate(rows))]
        (tmp_path / f"{name}.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))

    run(tmp_path, installed / "waveagg", "fit", "curves.csv", "weights.csv", "--out", "out", "--method", method)
    header, *rows = (tmp_path / "out/components.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header.split(",")[1:] == ["salt", "sugar"]
    np.testing.assert_allclose(np.loadtxt(rows, delimiter=",").T, [axis, *truth], atol=0.1)


def test_bundled_data(installed, tmp_path):
    assert evaluate(installed, tmp_path, "wa.datasets.load_tecator().curves.shape") == [215, 100]


def test_compare_has_a_result_for_every_published_row(installed, tmp_path):
    assert evaluate(installed, tmp_path, "waveagg.study.compare()['ours'].notna().tolist()") == [True] * 266
