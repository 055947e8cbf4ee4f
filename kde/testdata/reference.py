# python3 reference.py > reference-scipy.json
import json
import numpy as np
from scipy import stats

data = np.loadtxt("../../examples/faithful/testdata/faithful.csv", delimiter=",", skiprows=1)
wave = lambda n, start=0: np.sin(np.arange(start + 1.0, start + n + 1) ** 2)
at = np.array([[2, 55], [4.4, 80], [3, 70], [9, 20]]).T
two = []
for m, n, shift in [(10, 7, 0.5), (200, 200, 0.1), (30, 900, 0.2), (900, 30, 0.2), (700, 500, 0.9), (20000, 15000, 0.003)]:
    r = stats.ks_2samp(wave(m), wave(n, m) + shift)
    two.append([m, n, shift, r.statistic, r.pvalue])
one = []
for n in [1, 5, 100, 2000]:
    r = stats.kstest(wave(n), stats.uniform(-1, 2).cdf)
    one.append([n, r.statistic, r.pvalue])
print(json.dumps({
    "Tails": [[n, z / n**0.5, stats.kstwo.sf(z / n**0.5, n)]
              for n in [1, 3, 20, 140, 500, 501, 5000, 100000] for z in [0.3, 0.6, 0.9, 1.36, 1.7, 2.2, 4]],
    "Bands": [[n, stats.kstwo.ppf(0.95, n)] for n in [1, 10, 272, 20000]],
    "One": one,
    "Two": two,
    "Histograms": {rule: np.histogram(wave(500) ** 3, rule, density=True)[0].tolist()
                   for rule in ["sturges", "rice", "sqrt", "scott", "fd"]},
    "Whitened": stats.gaussian_kde(data.T, "silverman").logpdf(at).tolist(),
    "WhitenedWeighted": stats.gaussian_kde(data.T, "silverman", weights=data[:, 0] ** 3).logpdf(at).tolist(),
}).replace(', "', ',\n"'))
