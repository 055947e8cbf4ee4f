import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

DIM, BLOCK, BLOCKS = 32, 1024, 128
sobol_points = qmc.Sobol(DIM, seed=1)


def sobol():
    sobol_points.reset()
    for _ in range(BLOCKS):
        sobol_points.random(BLOCK)
    return DIM * BLOCK * BLOCKS


def asian():
    trend = np.log(100) + (0.05 - 0.02) * np.arange(1, DIM + 1) / DIM
    weights = np.exp(trend) / DIM
    sobol_points.reset()
    total = 0.0
    for _ in range(BLOCKS // 4):
        x = sobol_points.random(BLOCK)
        ndtri(x, out=x)
        np.cumsum(x, axis=1, out=x)
        x *= 0.2 / np.sqrt(DIM)
        np.exp(x, out=x)
        total += np.maximum(x @ weights - 100, 0).sum()
    return BLOCK * BLOCKS // 4
