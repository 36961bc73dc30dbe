"""Made-up deaths that follow Lee-Carter."""

import numpy as np
import pandas as pd

AGES, YEARS = range(60, 91), range(1990, 2020)
A = -4.8 + 0.1 * np.arange(len(AGES))
B = np.linspace(3, 1, len(AGES)) / (2 * len(AGES))


def index(seed):
    walk = np.random.default_rng(seed).normal(-0.5, 0.4, len(YEARS)).cumsum()
    return walk - walk.mean()


def rows(sex, deaths, exposure):
    age, year = np.meshgrid(AGES, YEARS, indexing="ij")
    columns = {"age": age, "year": year, "deaths": deaths, "exposure": exposure + 0 * deaths}
    return pd.DataFrame({"sex": sex} | {name: values.ravel() for name, values in columns.items()})


def exact(sex="male", seed=1):
    return rows(sex, 1e4 * np.exp(A[:, None] + np.outer(B, index(seed))), 1e4)


def noisy(lives=1e4):
    table = pd.concat([exact("male", 1), exact("female", 2)], ignore_index=True)
    deaths = np.random.default_rng(3).poisson(table["deaths"] * lives / 1e4)
    return table.assign(deaths=deaths.astype(float), exposure=lives)
