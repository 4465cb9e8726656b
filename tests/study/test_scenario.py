import numpy as np
import pandas as pd
import pytest

from waveagg import noise, study
from waveagg.study import Scenario, design
from waveagg.study.results import DATA
from waveagg.study.scenario import labels


def test_equal_scenarios_have_equal_data_however_they_are_spelt():
    first = Scenario(["bumps", "blocks"], 10, 32, noise="ar1", parameter=0.5, snr=3)
    second = Scenario("bumps+blocks", np.int64(10), 32, noise="ar1", parameter=np.float64(0.5), snr=3.0)
    assert len({first, second}) == 1
    assert first.key == second.key == "bumps+blocks_N10_M32_ar1=0.5_snr3_standard_seed0"
    np.testing.assert_array_equal(first.simulate(4).curves, second.simulate(4).curves)


def test_no_two_replications_share_a_stream():
    cells = [Scenario("bumps+blocks", 4, 8, snr=snr, seed=seed) for snr in (3, 3.0000001) for seed in (0, 1)]
    assert len({cell.simulate(i).weights[0, 0] for cell in cells for i in range(5)}) == 20
    assert len({cell.random_state(i) for cell in cells for i in range(5)}) == 20


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"snr": 2}, noise.Gaussian(3.5)),
        ({"noise": "ar1", "parameter": 0.9, "snr": 7}, noise.AR1(0.9, 1)),
        ({"noise": "arfima", "parameter": 0.0, "snr": 14}, noise.ARFIMA(0, 0.5)),
        ({"noise": "gamma", "snr": 7}, noise.Gamma(4, 2)),
    ],
)
def test_noise_has_sd_seven_over_snr(settings, expected):
    cell = Scenario("doppler", 200, 64, **settings)
    data = cell.simulate()
    errors = data.curves - data.weights @ data.components
    assert cell.noise_model() == expected
    assert errors.std() == pytest.approx(7 / cell.snr, rel=0.08)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"components": "bump"}, "must be one of"),
        ({"components": []}, "at least one"),
        ({"components": "bumps+bumps"}, "each once"),
        ({"components": 3}, "must name"),
        ({"noise": "pink"}, "noise must be"),
        ({"noise": "ar1"}, "Give a parameter"),
        ({"parameter": 0.3}, "Give a parameter"),
        ({"noise": "arfima", "parameter": 0.5}, "d must be"),
        ({"n_curves": 1}, "n_curves"),
        ({"n_points": 4}, "n_points"),
        ({"snr": 0}, "snr"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_scenarios_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        Scenario(**{"components": "bumps+blocks"} | settings)


@pytest.mark.parametrize("table", design.TABLES)
def test_the_design_is_the_published_one(table):
    keys = ["components", "points", "curves", "noise", "parameter", "snr"]
    published = pd.read_csv(DATA / "published.csv").query("table == @table")[keys].fillna(0)
    ours = pd.DataFrame(map(labels, study.scenarios(table)))[keys].fillna(0)
    assert set(ours.itertuples(index=False)) == set(published.itertuples(index=False))


def test_tables_that_share_cells_list_them_once():
    assert len(study.scenarios()) == 8 + 216
    assert study.scenarios([6, 7]) == study.scenarios(6)


def test_part_of_the_design():
    part = design.experiments([3, 7], points=[512], snr=[5], noise=["arfima"], methods=["bayes", "universal"])
    assert [(len(e.scenario.components), e.scenario.parameter, e.name, e.replications) for e in part] == [
        (2, 0.2, "bayes", 200),
        (2, 0.4, "bayes", 200),
        (4, 0.4, "bayes", 200),
        (4, 0.4, "universal", 200),
    ]
    with pytest.raises(ValueError, match=r"no points 32\. Choose from 512, 1024, 2048"):
        design.experiments(3, points=[32])
    with pytest.raises(ValueError, match="numbered 1 to 7"):
        study.scenarios(8)
