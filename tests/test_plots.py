import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from waveagg import plots

X = np.linspace(400, 500, 16)
ROWS = np.arange(48.0).reshape(3, 16)
# The first is not valid as a formula, so drawing it as one would raise.
AWKWARD = [r"$\x$ & co", "_a", "$5 to $6"]


@pytest.fixture(autouse=True)
def own_figures_and_style():
    with mpl.rc_context():
        plt.switch_backend("agg")
        yield
    plt.close("all")


def drawn_text(figure):
    figure.savefig(io.BytesIO(), format="png")
    return [text.get_text() for text in figure.findobj(Text)]


def test_curves_draws_each_row_against_the_axis():
    ax = plots.curves(ROWS, X, color_by=[3, 1, 2])
    (lines,) = ax.collections
    np.testing.assert_array_equal(lines.get_segments()[2], np.column_stack([X, ROWS[2]]))
    np.testing.assert_array_equal(lines.get_array(), [3, 1, 2])
    assert ax.get_xlim()[0] <= 400 < 500 <= ax.get_xlim()[1]


def test_components_draws_estimate_truth_and_band():
    figure = plots.components(ROWS, X, truth=ROWS + 1, bands=(ROWS - 2, ROWS + 2))
    for ax, row in zip(figure.axes, ROWS, strict=True):
        np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], [row, row + 1])
        band = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert (band.min(), band.max()) == (row[0] - 2, row[-1] + 2)


def test_labels_stay_literal():
    labels = {"axis_label": AWKWARD[0], "value_label": AWKWARD[0], "title": AWKWARD[0]}
    text = drawn_text(plots.components(dict.fromkeys(AWKWARD, ROWS), names=AWKWARD, **labels))
    assert [text.count(label) for label in AWKWARD] == [5, 2, 2]
    ax = plots.curves(ROWS, color_by=[1, 2, 3], color_label=AWKWARD[0], **labels)
    assert drawn_text(ax.figure).count(AWKWARD[0]) == 4


def test_names_keep_their_colours_and_no_two_share_one():
    figure = plots.components(ROWS, names=["mine", "Doppler", "bumps"])
    colors = [ax.lines[0].get_color() for ax in figure.axes]
    assert colors[1:] == [plots.COLORS["doppler"], plots.COLORS["bumps"]]
    assert len(set(colors)) == 3

    figure = plots.components(dict.fromkeys(["splines, 8", "splines, 16", "least squares"], ROWS))
    colors = [line.get_color() for line in figure.axes[0].lines]
    assert colors[::2] == [plots.COLORS["splines"], plots.COLORS["least squares"]]
    assert len(set(colors)) == 3


def test_a_given_figure_keeps_pyplot_out_of_it():
    figure = Figure()
    assert plots.components(np.ones((9, 8)), figure=figure) is figure
    assert len(figure.axes) == 9
    assert plt.get_fignums() == []


def test_style_is_opaque_for_dark_pages():
    mpl.rcParams["figure.facecolor"] = "none"
    plots.use_style()
    assert plt.figure().get_facecolor() == (1, 1, 1, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.curves(ROWS.T, X), "one curve a row"),
        (lambda: plots.curves(ROWS, color_by=[1]), "color_by"),
        (lambda: plots.components({}), "empty"),
        (lambda: plots.components(ROWS, names=["a"]), "names"),
        (lambda: plots.components(ROWS, truth=ROWS[:2]), "truth"),
        (lambda: plots.components(ROWS * np.nan), "NaN"),
        (lambda: plots.components(ROWS, columns=0), "columns"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
    assert plt.get_fignums() == []
