import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from waveagg import study
from waveagg.study.results import DATA

CELL = study.scenarios(1)[0]


@pytest.fixture(scope="module")
def results():
    """Two replications of the first Gamma cell, with errors that are easy to average."""
    return study.run(CELL, {"bayes": "least-squares"}, 2).assign(mse=[1.0, 3.0, 5.0, 11.0])


def test_every_published_row_is_kept_and_ours_land_in_theirs(results):
    comparison, published = study.compare(results), pd.read_csv(DATA / "published.csv")
    assert list(comparison) == [*published, "ours", "ours_sd", "replications"] and len(comparison) == 266
    assert_frame_equal(comparison[list(published)], published)
    ours = comparison.query("replications > 0")
    assert list(zip(ours["amse"], ours["ours"], strict=True)) == [(0.925, 3), (0.877, 7), (0.901, 5)]
    np.testing.assert_allclose(ours["ours_sd"] ** 2, [8, 32, 18])
    assert comparison["ours"].isna().sum() == 263


@pytest.mark.parametrize("change", [{"variant": "standard"}, {"curves": 51}, {"method": "mine"}])
def test_other_scenarios_and_methods_are_not_taken_for_the_papers(results, change):
    assert study.compare(results.assign(**change))["replications"].sum() == 0


def test_seeds_are_pooled(results):
    both = study.compare(pd.concat([results, results.assign(seed=1, mse=1.0)])).query("table == 2").iloc[0]
    assert (both["ours"], both["replications"]) == (3, 4)


def test_a_table_shows_the_standard_error_and_what_was_not_run(results):
    table = study.table(2, results)
    assert list(table.loc[(3, 32)]) == ["0.901", "5.000 ± 3.000", "4.183", "not run"]
    assert list(table.columns) == [(size, source) for size in ("L = 2", "L = 4") for source in ("paper", "ours")]


def test_export_writes_only_the_tables_that_have_results(results, tmp_path):
    paths = study.export(tmp_path / "new", results)
    assert [path.name for path in paths] == ["table-1.csv", "table-1.tex", "table-2.csv", "table-2.tex"]
    assert list(pd.read_csv(paths[2]).iloc[0][["amse", "ours", "ours_se"]]) == [0.901, 5, 3]
    assert r"3 & 32 & 0.901 & 5.000 $\pm$ 3.000 & 4.183 & not run \\" in paths[3].read_text()


def test_the_seven_exported_tables_hold_every_row(tmp_path):
    study.export(tmp_path)
    comparison = study.compare()
    for number, rows in comparison.groupby("table"):
        np.testing.assert_allclose(pd.read_csv(tmp_path / f"table-{number}.csv")["ours"], rows["ours"], rtol=1e-5)
        latex = (tmp_path / f"table-{number}.tex").read_text(encoding="ascii")
        body = latex.split(r"\hline")[2]
        assert body.count(r"$\pm$") == len(rows) and latex.count("{") == latex.count("}")
        assert len({line.count("&") for line in body.strip().splitlines()}) == 1


def test_bad_arguments_are_refused(results):
    with pytest.raises(ValueError, match="numbered 1 to 7"):
        study.table(0)
    with pytest.raises(ValueError, match="DataFrame of replications"):
        study.compare(study.summarize(results))
