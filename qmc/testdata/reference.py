"""Prints the reference numbers in the tests of package qmc. They were made with SciPy 1.10.1."""
import hashlib

import numpy as np
from scipy.stats import qmc


def digest(x, kind="<f8"):
    return hashlib.sha256(np.ascontiguousarray(x, kind).tobytes()).hexdigest()[:16]


for dim, start, n in [(1, 0, 1000), (3, 0, 1000), (32, 777, 1000), (101, 100_003, 50), (21201, 0, 64)]:
    sobol = qmc.Sobol(dim, scramble=False, bits=32)
    if start:
        sobol.fast_forward(start)
    print("Sobol", dim, start, n, digest(sobol.random(n)))
print("every direction number", digest(qmc.Sobol(21201, scramble=False, bits=32)._sv, "<u4"))

halton = qmc.Halton(1000, scramble=False).fast_forward(12345).random(1)[0]
print("Halton", [halton[j] for j in (0, 1, 2, 28, 999)])

for dim, n in [(1, 10), (2, 64), (5, 100), (20, 37)]:
    x = qmc.Halton(dim, scramble=False).random(n)
    print("discrepancies", dim, n, qmc.discrepancy(x, method="L2-star"), qmc.discrepancy(x, method="CD"))
