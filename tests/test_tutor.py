import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

from waveagg.tutor import CheckFailed, check, show_warnings, slider


@pytest.mark.parametrize(
    ("answer", "expected"),
    [([1, 2 + 1e-8], [1, 2]), ("haar", "haar"), (np.ones(3) > 0, True), (False, False), (1j, 1j)],
)
def test_check_accepts(answer, expected, capsys):
    check(lambda: answer, expected, hint="")
    assert capsys.readouterr().out == "Correct.\n"


@pytest.mark.parametrize("expected", [True, 3.0])
@pytest.mark.parametrize("blank", [lambda: ..., lambda: None, lambda: (..., ...), lambda: ... + 1, lambda: len(None)])
def test_check_recognises_a_blank(blank, expected):
    with pytest.raises(CheckFailed, match="Not answered yet"):
        check(blank, expected, hint="")


@pytest.mark.parametrize(
    ("answer", "expected", "message"),
    [
        (lambda: 5, 987, "5 is too low"),
        (lambda: [1, 2, 3], [1, 987, 3], "1 of your 3 values are off, the first at index 1"),
        (lambda: 987, [987, 987], r"shape \(\), and should have shape \(2,\)"),
        (lambda: np.nan, 987, "NaN"),
        (lambda: "db2", "987", "'db2' is not the answer"),
        (lambda: 1 / 0, 987, "ZeroDivisionError"),
        (lambda: np.array([True, False]), True, "lacks a property"),
        (lambda: 0.5, True, "lacks a property"),
    ],
)
def test_check_explains_a_wrong_answer_without_giving_the_right_one(answer, expected, message):
    with pytest.raises(CheckFailed, match=message) as failure:
        check(answer, expected, hint="Look again.")
    assert str(failure.value).endswith("Hint: Look again.")
    assert "987" not in str(failure.value)


def test_show_warnings_prints_each_once(capsys):
    with show_warnings():
        for _ in range(2):
            warnings.warn("Run longer.", stacklevel=1)
    assert capsys.readouterr() == ("UserWarning: Run longer.\n", "")


def test_slider_redraws_and_carries_a_static_figure(monkeypatch):
    ipywidgets = pytest.importorskip("ipywidgets")
    plt.switch_backend("agg")
    shown, boxes, calls = [], [], []
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.append(bundle))
    box = ipywidgets.VBox
    monkeypatch.setattr(ipywidgets, "VBox", lambda children: boxes.append(box(children)) or boxes[0])

    def draw(slope=0.5, n=3, name="b"):
        calls.append((slope, n, name))
        plt.figure(figsize=(1, 1)).gca().plot([0, slope])

    slider(draw, slope=(0.0, 1.0, 0.1), n=(1, 5, 1), name=["a", "b"])
    assert set(shown[0]) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    slope, *_, image = boxes[0].children
    before = bytes(image.value)
    slope.value = 0.9
    assert calls == [(0.5, 3, "b"), (0.9, 3, "b")]
    assert bytes(image.value) != before
    assert plt.get_fignums() == []


@pytest.mark.parametrize(("draw", "message"), [(lambda x: None, "with a default"), (lambda x=1: None, "no figure")])
def test_slider_says_what_draw_lacks(draw, message):
    pytest.importorskip("ipywidgets")
    with pytest.raises(ValueError, match=message):
        slider(draw, x=(0, 2, 1))


def test_slider_says_how_to_get_ipywidgets(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match="pip install ipywidgets"):
        slider(lambda x=1: None, x=(0, 2, 1))
