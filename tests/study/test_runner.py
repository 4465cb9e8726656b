import os
import signal
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import waveagg as wa
from waveagg import study
from waveagg.study.replication import replicate

CELL = study.Scenario("bumps+doppler", 12, 32, noise="ar1", parameter=0.5)
OTHER = study.Scenario("blocks", 12, 16)


def least_squares(curves, weights):
    return np.linalg.lstsq(weights, curves)[0]


class Jitter:
    """A student's estimator: random, and no subclass of anything."""

    random_state = None

    def fit(self, curves, weights):
        estimate = least_squares(curves, weights)
        self.components_ = np.random.default_rng(self.random_state).normal(estimate)


def test_scores_are_those_of_a_fit_by_hand():
    row = study.run(CELL, "least-squares", 3).query("replication == 2")
    data = CELL.simulate(2)
    model = wa.LeastSquares().fit(data.curves, data.weights)
    lower, upper = model.interval(0.95)
    assert list(row["component"]) == ["bumps", "doppler"]
    np.testing.assert_allclose(row["mse"], ((model.components_ - data.components) ** 2).mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(row["width"], (upper - lower).mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(row["coverage"], ((lower < data.components) & (data.components < upper)).mean(axis=1))


def test_least_squares_has_its_theoretical_error_and_coverage():
    # With one component every weight is 1, so the estimate is a mean of N values.
    summary = study.summarize(study.run(OTHER, "least-squares", 300)).iloc[0]
    assert abs(summary["amse"] - (7 / 3) ** 2 / 12) < 4 * summary["se"]
    assert abs(summary["coverage"] - 0.95) < 4 * (0.95 * 0.05 / (300 * 16)) ** 0.5


def test_methods_see_the_same_data_even_if_one_overwrites_it():
    def careless(curves, weights):
        estimate = least_squares(curves, weights)
        curves[:], weights[:] = 0, 0
        return estimate

    results = study.run(CELL, {"first": careless, "second": wa.LeastSquares()}, 4).set_index("method")
    np.testing.assert_allclose(results.loc["first", "mse"], results.loc["second", "mse"], rtol=1e-5)
    assert results.loc["first", "coverage"].isna().all()


def test_results_do_not_depend_on_order_or_company():
    alone = study.run(CELL, {"jitter": Jitter()}, 3)
    together = study.run([OTHER, CELL, CELL], {"ls": "least-squares", "jitter": Jitter()}, 5)
    same = together.query("points == 32 and method == 'jitter' and replication < 3").reset_index(drop=True)
    assert_frame_equal(alone, same, check_exact=True)
    assert len(together) == 2 * 5 * 3


def test_local_workers_give_identical_results_and_a_dead_one_is_reported(tmp_path):
    parent = os.getpid()

    class Local:
        def fit(self, curves, weights):
            self.components_ = np.linalg.lstsq(weights, curves)[0]

    def die(curves, weights):
        assert os.getpid() != parent
        os.kill(os.getpid(), signal.SIGTERM)

    methods = {"bayes": "bayes", "local": Local()}
    parallel = study.run([CELL, OTHER], methods, 30, workers=2, store=tmp_path)
    assert_frame_equal(parallel, study.run([CELL, OTHER], methods, 30), check_exact=True)
    with pytest.raises(OSError, match="The workers failed"):
        study.run(CELL, {"die": die}, 1, workers=2)


def test_only_what_is_missing_is_run(tmp_path, monkeypatch):
    fits, fit = [], wa.Splines.fit
    monkeypatch.setattr(wa.Splines, "fit", lambda self, *data: fits.append(1) or fit(self, *data))
    methods = {"splines": wa.Splines(8)}
    study.run(CELL, methods, 3, store=tmp_path)
    study.run(CELL, methods | {"ls": "least-squares"}, 5, store=tmp_path)
    fewer = study.run(CELL, methods, 2, store=tmp_path)
    assert len(fits) == 5
    assert fewer["replication"].max() == 1
    assert_frame_equal(study.load(tmp_path), study.run(CELL, {"ls": "least-squares"} | methods, 5), check_exact=True)


def test_a_failure_is_located_and_earlier_work_is_kept(tmp_path):
    fatal = CELL.simulate(3).curves[0, 0]

    def fragile(curves, weights):
        if curves[0, 0] == fatal:
            raise ZeroDivisionError("my bug")
        return least_squares(curves, weights)

    with pytest.raises(ZeroDivisionError, match=r"my bug\nMethod 'mine' failed in replication 3 of bumps"):
        study.run(CELL, {"mine": fragile}, 6, store=tmp_path)
    assert set(study.load(tmp_path)["replication"]) == {0, 1, 2}


def test_warnings_are_recorded_and_passed_on_once():
    first = CELL.simulate(1).curves[0, 0]

    def uneasy(curves, weights):
        if curves[0, 0] == first:
            warnings.warn("stuck chain", stacklevel=1)
        return least_squares(curves, weights)

    with pytest.warns(UserWarning, match="1 of the 3 fits of 'mine' gave a warning. The first: stuck chain") as caught:
        results = study.run(CELL, {"mine": uneasy}, 3)
    assert [warning.filename for warning in caught] == [__file__]
    assert set(results.query("warned")["replication"]) == {1}


def test_a_fit_without_a_band_is_still_scored():
    results = study.run(study.Scenario("bumps+blocks", 2, 8), "least-squares", 1)
    assert results["mse"].notna().all() and results["width"].isna().all()


def test_progress_counts_earlier_work_and_estimates_the_rest(tmp_path, capsys):
    study.run(CELL, "least-squares", 2, store=tmp_path)
    assert capsys.readouterr() == ("", "")
    study.run(CELL, "least-squares", 5, store=tmp_path, progress=True)
    shown = capsys.readouterr().err
    assert "2/5 replications" in shown and "5/5 replications" in shown and "about 00:00 left" in shown


def test_a_worker_of_another_version_refuses():
    batch = replicate(CELL, {"ls": wa.LeastSquares()}, [(0, ["ls"])], "0.0.0")
    assert not batch.scores and "same one everywhere" in str(batch.error)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": []}, "one Scenario"),
        ({"scenarios": "bumps"}, "one Scenario"),
        ({"methods": ["bayse"]}, "must be one of"),
        ({"methods": [wa.LeastSquares()]}, "or a dict"),
        ({"methods": {"ls": wa.LeastSquares}}, r"Pass an instance: LeastSquares\(\)"),
        ({"methods": {"ls": 3}}, "must be an estimator"),
        ({"methods": {"": "bayes"}}, "not empty"),
        ({"methods": {"turned": lambda curves, weights: least_squares(curves, weights).T}}, r"must be \(2, 32\)"),
        ({"methods": {"nan": lambda curves, weights: np.full((2, 32), np.nan)}}, "has NaN"),
        ({"replications": 0}, "replications"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        study.run(**{"scenarios": CELL} | arguments)


def test_summary_averages_components_first():
    results = study.run(CELL, "least-squares", 2).assign(mse=[1.0, 3.0, 5.0, 11.0])
    overall = study.summarize(results).iloc[0]
    assert (overall["amse"], overall["replications"]) == (5, 2)
    assert (overall["sd"], overall["se"]) == pytest.approx((18**0.5, 3))
    assert list(study.summarize(results, by_component=True)["amse"]) == [3, 7]
    with pytest.raises(ValueError, match="lacks the columns"):
        study.summarize(pd.DataFrame({"mse": [1.0]}))
