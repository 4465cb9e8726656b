"""Our results beside the paper's."""

import pandas as pd

from .design import scenarios
from .results import DATA, load, summarize
from .scenario import COLUMNS, labels

_KEYS = ["components", "points", "curves", "noise", "parameter", "snr", "rule", "target"]


def compare(results: pd.DataFrame | None = None) -> pd.DataFrame:
    """Put each of the 266 published results beside ours.

    The published figures are those of Tables 1 to 7 in Sousa, Rodrigues, Perrone and Rocha (2026),
    arXiv:2603.24718.

    Parameters
    ----------
    results : DataFrame, optional
        From :func:`run` or :func:`load`. By default, the study that ships with waveagg. Only the paper's
        scenarios count, with the methods "bayes" and "universal"; several values of ``seed`` are pooled.

    Returns
    -------
    DataFrame
        The paper's ``table``, the scenario (``components``, ``points``, ``curves``, ``noise``, ``parameter``,
        ``snr``), the ``rule``, the ``target`` (a component, or "mean" for their average), and the published
        ``amse`` and ``sd``. Then ``ours``, ``ours_sd`` and ``replications``, so that our Monte Carlo standard error
        is ``ours_sd / sqrt(replications)``. A row that ``results`` does not cover has NaN and 0 replications.
    """
    published = pd.read_csv(DATA / "published.csv")
    rows = _in_design(load() if results is None else results)
    parts = [summarize(rows).assign(component="mean"), summarize(rows, by_component=True)]
    names = {"method": "rule", "component": "target", "amse": "ours", "sd": "ours_sd"}
    ours = pd.concat(parts).rename(columns=names)[[*_KEYS, "ours", "ours_sd", "replications"]]
    matched = published[_KEYS].astype({"snr": float}).merge(ours, how="left", validate="many_to_one")
    return published.assign(
        ours=matched["ours"], ours_sd=matched["ours_sd"], replications=matched["replications"].fillna(0).astype(int)
    )


def _in_design(results: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(results, pd.DataFrame) or not {*COLUMNS, "method", "replication"} <= set(results):
        raise ValueError("results must be a DataFrame of replications, as from run() or load(folder).")
    design = pd.DataFrame(map(labels, scenarios())).drop(columns="seed")
    rows = results[results["method"].isin(["bayes", "universal"])].merge(design)
    return rows.assign(replication=rows.groupby(["seed", "replication"]).ngroup(), seed=0)
