"""What the book's notebooks share: their set-up, the exercises' checks, and sliders.

It lives in the library so that a chapter runs wherever waveagg is installed, with no file beside it.
"""

import inspect
import io
import textwrap
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from . import plots

__all__ = ["CheckFailed", "check", "setup", "show_warnings", "slider"]

_BLANK = "Not answered yet: replace each ... in your cell, run it, and then run this check."


def setup() -> None:
    """Use the book's figure style, and print arrays to three decimals."""
    plots.use_style()
    np.set_printoptions(precision=3, suppress=True, linewidth=80, legacy="1.25")
    # ArviZ 0.23 announces its successor once a day, which would make the first run of a day differ.
    warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing", category=FutureWarning)


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print the warnings of a ``with`` block as ordinary output, without file names or line numbers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            for text in dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in caught):
                print(textwrap.fill(text, 80))


class CheckFailed(AssertionError):
    """An exercise's answer is missing or wrong."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback through code that the student did not write.
        return str(self).splitlines()


def check(
    answer: Callable[[], Any], expected: Any = True, *, hint: str, rtol: float = 1e-6, atol: float = 1e-9
) -> None:
    """Test an exercise's answer, and say what is wrong without giving the right one away.

    Parameters
    ----------
    answer : callable
        Takes no arguments and returns the student's result, as in ``lambda: haar(x)``.
    expected : number, array, str or bool
        The right result. Leave it out when ``answer`` returns whether a condition holds.
    hint : str
        Shown after a wrong answer.
    rtol, atol : float
        Numbers may differ by ``atol + rtol * abs(expected)``.

    Raises
    ------
    CheckFailed
        If the answer is missing or wrong.
    """
    try:
        problem = _compare(answer(), expected, rtol, atol)
    except Exception as error:
        # A blank is `...`, and a function whose body is a blank returns None.
        blank = "ellipsis" in str(error) or "NoneType" in str(error)
        problem = f"Your code raised {type(error).__name__}: {error}"
        if blank:
            problem = f"{_BLANK}\nIf you have answered, look for a missing return. {problem}"
    if problem is not None:
        raise CheckFailed(problem if problem.startswith(_BLANK) else f"{problem}\nHint: {hint}")
    print("Correct.")


def _compare(result: Any, expected: Any, rtol: float, atol: float) -> str | None:
    parts = result if isinstance(result, tuple | list) else [result]
    if any(part is None or part is ... for part in parts):
        return f"{_BLANK}\nIf you have answered, look for a missing return."
    got, want = np.asarray(result), np.asarray(expected)
    if expected is True:
        holds = got.dtype == bool and got.size > 0 and got.all()
        return None if holds else "Not yet: your answer lacks a property that the right one has."
    if got.shape != want.shape:
        return f"Not yet: your answer has shape {got.shape}, and should have shape {want.shape}."
    if want.dtype.kind not in "iufc":
        return None if np.array_equal(got, want) else f"Not yet: {result!r} is not the answer."
    if np.isnan(got).any():
        return "Not yet: your answer contains NaN."
    wrong = ~np.isclose(got, want, rtol=rtol, atol=atol)
    if not wrong.any():
        return None
    if want.size == 1:
        return f"Not yet: {got.item():.6g} is too {'high' if got.item().real > want.item().real else 'low'}."
    first = ", ".join(map(str, np.argwhere(wrong)[0]))
    return f"Not yet: {wrong.sum()} of your {wrong.size} values are off, the first at index {first}."


def slider(draw: Callable[..., object], **ranges: tuple[float, float, float] | list[Any]) -> None:
    """Show a figure with a slider for each parameter, or the figure alone where no kernel runs.

    Parameters
    ----------
    draw : callable
        Draws one pyplot figure, and does not call ``plt.show``. Its default arguments are where the sliders
        start, and give the static figure.
    **ranges : (low, high, step), or a list of values
        What each parameter may be.
    """
    try:
        import ipywidgets
    except ImportError:
        raise ImportError("Sliders need ipywidgets. Install it with: pip install ipywidgets") from None
    from IPython.display import display

    parameters = inspect.signature(draw).parameters
    controls = {}
    for name, values in ranges.items():
        if name not in parameters or parameters[name].default is inspect.Parameter.empty:
            raise ValueError(f"draw needs a parameter {name} with a default, at which its slider starts.")
        common = {"value": parameters[name].default, "description": name, "continuous_update": False}
        if isinstance(values, list):
            controls[name] = ipywidgets.SelectionSlider(options=values, **common)
        else:
            whole = all(isinstance(value, int) for value in values)
            kind = ipywidgets.IntSlider if whole else ipywidgets.FloatSlider
            controls[name] = kind(min=values[0], max=values[1], step=values[2], **common)
        controls[name].style.description_width = "initial"

    def render() -> bytes:
        before = set(plt.get_fignums())
        draw(**{name: control.value for name, control in controls.items()})
        if not set(plt.get_fignums()) - before:
            raise ValueError("draw left no figure open. It must create one, and not call plt.show().")
        figure, png = plt.gcf(), io.BytesIO()
        figure.savefig(png, format="png", bbox_inches="tight")
        plt.close(figure)
        return png.getvalue()

    image = ipywidgets.Image(value=render(), format="png", layout={"max_width": "100%", "align_self": "flex-start"})
    for control in controls.values():
        control.observe(lambda _: setattr(image, "value", render()), names="value")
    # One output in several forms: a live front end takes the widget, and any other takes the picture.
    bundle = ipywidgets.VBox([*controls.values(), image])._repr_mimebundle_()
    text = f"<Figure with sliders for {', '.join(controls)}>"
    display({**bundle, "image/png": b64encode(image.value).decode(), "text/plain": text}, raw=True)
