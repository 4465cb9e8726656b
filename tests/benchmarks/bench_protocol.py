"""Change the inferred protocol one thing at a time, in the cells that differ most from the paper.

Prints our AMSE divided by the published one, at M = 512, for book/reference/reproduction.md.
"""

import numpy as np

import waveagg as wa
from waveagg import study

REPLICATIONS = 20
CELLS = [(table, snr) for table in (3, 4) for snr in (3, 7)]


def estimate(data, curves=None, **settings):
    model = wa.CurvewiseShrinkage.as_published().set_params(**settings)
    return model.fit(data.curves if curves is None else curves, data.weights).components_


def centred_noise(data):
    noise = data.curves - data.weights @ data.components
    return estimate(data, data.curves - noise.mean(axis=1, keepdims=True))


def white(**settings):
    return lambda data: estimate(data, level_dependent=False, **settings)


VARIANTS = {
    "noise == 'iid'": {
        "None": white(),
        "A scale for each level": estimate,
        "Soft universal threshold": white(rule="universal"),
        "Hard universal threshold": white(rule="universal", mode="hard"),
        "τ = 0.5": white(tau=0.5),
        "p = 0.9 at every level": white(p=0.9),
    },
    "noise == 'arfima' and parameter == 0.4": {
        "None": estimate,
        "Each curve's noise centred": centred_noise,
        "Scaling coefficient not shrunk": lambda data: estimate(data, shrink_scaling=False),
        "τ = 2": lambda data: estimate(data, tau=2.0),
        "Wavelet sym10": lambda data: estimate(data, wavelet="sym10"),
        "Wavelet db10, reversed": lambda data: estimate(data, data.curves[:, ::-1])[:, ::-1],
    },
}


def main():
    published = study.compare().query("points == 512").set_index(["table", "snr"]).sort_index()
    for noise, variants in VARIANTS.items():
        ratios = {name: [] for name in variants}
        for cell in CELLS:
            (row,) = published.loc[cell].query(noise).itertuples()
            parameter = None if row.noise == "iid" else row.parameter
            scenario = study.Scenario(row.components, 100, 512, noise=row.noise, parameter=parameter, snr=cell[1])
            sets = [scenario.simulate(index) for index in range(REPLICATIONS)]
            for name, fit in variants.items():
                ratios[name].append(np.mean([(fit(data) - data.components) ** 2 for data in sets]) / row.amse)
        print(f"\n{noise}\n\n| Change |", *(f"Table {table}, SNR {snr} |" for table, snr in CELLS))
        print("|---" * (len(CELLS) + 1) + "|")
        for name, values in ratios.items():
            print(f"| {name} |", *(f"{value:.2f} |" for value in values))


if __name__ == "__main__":
    main()
