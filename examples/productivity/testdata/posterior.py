"""Posterior means of the two variances, by a grid filter on a grid of parameters.

Usage: python3 posterior.py ophnfb.csv
"""
import sys

import numpy as np
from scipy import signal, stats

y = 400 * np.diff(np.log(np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=1)))
u = np.arange(-8, 12, 0.01)
log_move = np.log(0.004) + np.arange(-7, 4.1, 0.5)
log_noise = np.log(12.4) + np.linspace(-0.4, 0.4, 9)
sd = np.exp(log_noise / 2)[:, None]

log_post = np.zeros((len(log_move), len(log_noise)))
for row, v in zip(log_post, log_move):
    step = stats.t.pdf(0.01 * np.arange(-1000, 1001), 3, scale=np.exp(v / 2))
    step /= step.sum()
    p = np.tile(0.01 * stats.norm.pdf(u, 2, 2), (len(sd), 1))
    for t, seen in enumerate(y):
        if t > 0:
            p = signal.fftconvolve(p, step[None, :], mode="same", axes=1).clip(0)
        p *= np.exp(-(((seen - u) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        total = p.sum(axis=1)
        row += np.log(total)
        p /= total[:, None]
    row += stats.norm.logpdf(v, np.log(0.004), 1.5) + stats.norm.logpdf(log_noise, np.log(10), 1.5)

w = np.exp(log_post - log_post.max())
w /= w.sum()
print(w.sum(axis=1) @ np.exp(log_move), w.sum(axis=0) @ np.exp(log_noise))
