import math

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

from waveagg.signals import NAMES, donoho_johnstone, grid


@pytest.mark.parametrize("n_points", [8, 49, 100, 1024])
def test_the_grid_runs_from_one_step_to_exactly_one(n_points):
    assert grid(n_points).tolist() == [m / n_points for m in range(1, n_points + 1)]


@pytest.mark.parametrize("name", ["bumps", "doppler", "heavisine"])
@pytest.mark.parametrize("n_points", [32, 1024])
def test_standard_functions_agree_with_pywavelets(name, n_points):
    assert_allclose(donoho_johnstone(name, n_points), pywt.data.demo_signal(name, n_points), atol=1e-12)


def test_blocks_has_the_plateaus_of_donoho_and_johnstone():
    between_knots = np.array([50, 110, 140, 200, 240, 300, 420, 500, 700, 770, 800, 900])
    plateaus = [0, 4, -1, 2, -2, 3, -1.2, 0.9, 5.2, 2.1, 4.2, 0]
    assert_allclose(donoho_johnstone("blocks", 1000)[between_knots - 1], plateaus, atol=1e-12)


def test_blocks_takes_half_a_step_at_a_knot():
    knots = np.array([10, 13, 15, 23, 25, 40, 44, 65, 76, 78, 81]) * 10 - 1
    blocks = donoho_johnstone("blocks", 1000)
    assert_allclose(blocks[knots], (blocks[knots - 1] + blocks[knots + 1]) / 2, atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n_points", [32, 64, 777])
def test_wavethresh_variants_have_sample_sd_seven(name, n_points):
    assert donoho_johnstone(name, n_points, "wavethresh").std(ddof=1) == pytest.approx(7)


@pytest.mark.parametrize("name", ["blocks", "heavisine"])
def test_wavethresh_variants_are_scaled_but_not_centred(name):
    standard = donoho_johnstone(name, 64)
    assert_allclose(donoho_johnstone(name, 64, "wavethresh"), standard * 7 / standard.std(ddof=1))


def test_wavethresh_bumps_have_compact_support():
    bumps = donoho_johnstone("bumps", 1000, "wavethresh")
    # The bump at t = 0.4 has width 0.03.
    assert_allclose(bumps[np.array([385, 415]) - 1] / bumps[399], 0.5**4)
    assert not bumps[270:369].any()


def test_wavethresh_doppler_has_its_own_frequency():
    shape = [math.sqrt(t * (1 - t)) * math.sin(1.9 * math.pi / (t + 0.05)) for t in grid(64)]
    assert_allclose(donoho_johnstone("doppler", 64, "wavethresh"), 7 * (shape / np.std(shape, ddof=1)), atol=1e-11)


def test_several_names_give_rows_in_their_order():
    rows = donoho_johnstone(["doppler", "bumps"], 16)
    assert_array_equal(rows, [donoho_johnstone("doppler", 16), donoho_johnstone("bumps", 16)])


def test_a_grid_that_misses_every_compact_bump_is_refused():
    with pytest.raises(ValueError, match="bumps is flat on a grid of 11 points"):
        donoho_johnstone("bumps", 11, "wavethresh")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ramp", 64), "'heavisine'; got 'ramp'"),
        (("bumps", 7), "n_points.*at least 8"),
        (("bumps", 64.0), "n_points must be a whole number"),
        (("bumps", 64, "R"), "variant must be one of"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        donoho_johnstone(*arguments)
