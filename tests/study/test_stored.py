"""The study that ships with waveagg: is it whole, does the code still give it, and what does it show?"""

import numpy as np
import pytest
from scipy.stats import gmean

from waveagg import __version__, study
from waveagg.study import design
from waveagg.study._ship import pack
from waveagg.study.methods import differences
from waveagg.study.replication import replicate
from waveagg.study.results import shipped_records

CELL = ["components", "points", "noise", "parameter", "snr"]
EXPERIMENTS = {(e.scenario, e.name): e for e in design.experiments()}

# A stride of 19 meets every set of components, length, noise and SNR. Then come Table 7 and the Gamma cells.
GAUSSIAN, GAMMA = study.scenarios([3, 4, 5, 6]), study.scenarios(1)
SAMPLE = [*GAUSSIAN[::19], study.scenarios(7)[0], GAMMA[1], GAMMA[6]]


@pytest.fixture(scope="module")
def records():
    return {(record.scenario, record.method): record for record in shipped_records()}


@pytest.fixture(scope="module")
def comparison():
    return study.compare().eval("gap = ours / amse - 1")


def beside_rivals(method, comparison, tables):
    """Summarise a method in each cell, with the published AMSE, and least squares on the same replications."""
    results = study.load()
    own = results[results["method"] == method]
    paired = results[results["method"] == "least-squares"].merge(own[[*CELL, "replication"]].drop_duplicates())
    published = comparison[comparison["table"].isin(tables)].rename(columns={"amse": "published"})
    cells = study.summarize(own).merge(study.summarize(paired), on=CELL, suffixes=("", "_ls"))
    return cells.merge(published[[*CELL, "published"]].astype({"snr": float}))


def test_it_is_the_whole_design_with_the_present_settings(records):
    assert records.keys() == EXPERIMENTS.keys()
    for key, experiment in EXPERIMENTS.items():
        assert sorted(records[key].scores) == list(range(experiment.replications))
        assert differences(records[key].settings, experiment.method) == []


@pytest.mark.parametrize("cell", SAMPLE, ids=lambda cell: cell.key)
def test_the_code_still_gives_the_stored_replications(records, cell):
    for name, experiment in ((name, e) for (scenario, name), e in EXPERIMENTS.items() if scenario == cell):
        index = experiment.replications - 1 - SAMPLE.index(cell)
        batch = replicate(cell, {name: experiment.method}, [(index, [name])], __version__)
        assert batch.error is None
        now, stored = batch.scores[name][index], records[cell, name].scores[index]
        advice = f"{name} has changed. Undo that, or rerun it as book/reference/studies.md says."
        np.testing.assert_allclose(now.mse, stored.mse, rtol=1e-4, err_msg=advice)
        assert (now.width is None, now.warning is None) == (stored.width is None, stored.warning is None)
        if stored.width is not None:
            np.testing.assert_allclose(now.width, stored.width, rtol=1e-4, err_msg=advice)
            # Rounding can move one point across the edge of a band.
            np.testing.assert_allclose(now.coverage, stored.coverage, atol=1.01 / cell.n_points, err_msg=advice)


def test_every_gamma_row_is_within_a_tenth_of_the_paper(comparison):
    rows = comparison.query("noise == 'gamma'")
    assert len(rows) == 32 and set(rows["replications"]) == {400}
    assert rows["gap"].abs().max() <= 0.1


def test_nine_correlated_rows_in_ten_are_within_a_tenth_of_the_paper(comparison):
    rows = comparison.query("noise in ['ar1', 'arfima']")
    assert len(rows) == 198 and set(rows["replications"]) == {200}
    assert (rows["gap"].abs() <= 0.1).mean() >= 0.9


def test_the_white_noise_rows_are_lower_than_the_paper(comparison):
    rows = comparison.query("noise == 'iid'")
    assert len(rows) == 36 and set(rows["replications"]) == {200}
    assert rows["gap"].max() < 0


def test_pooled_shrinkage_beats_the_paper_and_least_squares(comparison):
    cells = beside_rivals("pooled", comparison, [3, 4, 5, 6])
    assert len(cells) == 216 and cells["replications"].min() >= 50
    assert gmean(cells["published"] / cells["amse"]) >= 75
    assert gmean(cells["amse_ls"] / cells["amse"]) >= 6.3
    assert (cells["amse"] < cells[["published", "amse_ls"]].min(axis=1)).all()
    assert 0.92 <= cells["coverage"].mean() <= 0.98
    assert (cells["width"] < cells["width_ls"]).all()


def test_pooled_gamma_beats_the_paper_and_least_squares(comparison):
    cells = beside_rivals("pooled-gamma", comparison, [2])
    assert len(cells) == 8 and cells["replications"].min() >= 50
    assert gmean(cells["published"] / cells["amse"]) >= 14
    assert (cells["amse"] < cells[["published", "amse_ls"]].min(axis=1)).all()


def test_packing_keeps_the_results_and_is_repeatable(tmp_path):
    results = study.run([GAMMA[0], GAUSSIAN[0]], "least-squares", 2, store=tmp_path / "store")
    gamma, gaussian = sorted(pack(tmp_path / "store", tmp_path))
    first = gamma.read_bytes()
    assert [*study.load(gamma)["mse"], *study.load(gaussian)["mse"]] == list(results["mse"])
    pack(tmp_path / "store", tmp_path)
    assert gamma.read_bytes() == first
