"""Results as DataFrames."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from . import store as storage
from .scenario import COLUMNS, labels
from .store import Record

DATA = Path(__file__).parent / "data"
_MEASURES = ("mse", "coverage", "width")


def load(store: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Read every replication of a study.

    Parameters
    ----------
    store : path, optional
        A study's folder, finished or not, or a zip archive of one. By default, the study that ships with waveagg.

    Returns
    -------
    DataFrame
        One row for each scenario, method, replication and component. The scenario is in ``components``,
        ``points``, ``curves``, ``noise``, ``parameter``, ``snr``, ``variant`` and ``seed``. Then come ``method``,
        ``replication``, ``component`` and ``mse``; ``coverage`` and ``width``, the share of points inside the
        95% band and its mean width (NaN for a method without bands); and ``warned``, whether the fit gave a
        warning.
    """
    if store is None:
        return _shipped().copy()
    if not Path(store).exists():
        raise FileNotFoundError(f"There is no study at {store}. Check the path.")
    records = storage.read_all(Path(store))
    if not records:
        raise ValueError(f"{store} holds no results (no file ends in {storage.SUFFIX}). Check the path.")
    return to_frame(records)


def summarize(results: pd.DataFrame, *, by_component: bool = False) -> pd.DataFrame:
    """Average over replications.

    Parameters
    ----------
    results : DataFrame
        From :func:`run` or :func:`load`, or some of its rows.
    by_component : bool
        Keep the components apart. By default a replication's MSE is the mean over its components, which the
        paper calls the MSE of the aggregated curve.

    Returns
    -------
    DataFrame
        One row for each scenario and method, with ``amse``; ``sd``, the standard deviation of the MSE; ``se``,
        the Monte Carlo standard error of ``amse``; ``replications``; and the mean ``coverage`` and ``width``.
    """
    keys = [*COLUMNS, "method", *(["component"] if by_component else [])]
    if absent := [name for name in (*keys, "replication", *_MEASURES) if name not in results]:
        raise ValueError(f"results lacks the columns {absent}. Pass rows from run() or load().")
    each = results.groupby([*keys, "replication"], dropna=False, sort=False)[list(_MEASURES)].mean()
    groups = each.reset_index().groupby(keys, dropna=False, sort=False)
    summary = groups.agg(
        amse=("mse", "mean"),
        sd=("mse", "std"),
        se=("mse", "sem"),
        replications=("mse", "size"),
        coverage=("coverage", "mean"),
        width=("width", "mean"),
    )
    return summary.reset_index()


def shipped_records() -> list[Record]:
    """Read the study that ships with waveagg: one archive for each kind of noise and method."""
    return [record for archive in sorted(DATA.glob("*.zip")) for record in storage.read_all(archive)]


@cache
def _shipped() -> pd.DataFrame:
    return to_frame(shipped_records())


def to_frame(records: Sequence[Record]) -> pd.DataFrame:
    """Lay records out as :func:`load` describes."""
    # The labels are made once for each record and component, then repeated, which is much quicker.
    heads: list[dict[str, str | float]] = []
    parts = []
    for record in records:
        indices, names = sorted(record.scores), record.scenario.components
        scores, blank = [record.scores[i] for i in indices], [np.nan] * len(names)
        part = {name: np.array([getattr(s, name) or blank for s in scores]).ravel() for name in _MEASURES}
        part["warned"] = np.repeat([s.warning is not None for s in scores], len(names))
        part["replication"] = np.repeat(indices, len(names))
        part["head"] = np.tile(len(heads) + np.arange(len(names)), len(indices))
        heads += [labels(record.scenario) | {"method": record.method, "component": name} for name in names]
        parts.append(part)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    frame = pd.DataFrame(heads).take(columns.pop("head")).reset_index(drop=True).assign(**columns)
    return frame[[*COLUMNS, "method", "replication", "component", *_MEASURES, "warned"]]
