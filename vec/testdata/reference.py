"""Writes reference.txt: lines of a function's name, an argument and the correctly rounded value, by mpmath."""
import random

import mpmath as mp

mp.mp.dps = 60
random.seed(1)
uniform = random.uniform


def quantile(p):
    if p > 0.5:
        return -quantile(1 - p)
    return mp.findroot(lambda x: mp.log(mp.ncdf(x) / p), -mp.sqrt(-2 * mp.log(2 * p)))


cases = {
    "Exp": (mp.exp, [lambda: uniform(-1, 1), lambda: uniform(-745, 709.7), lambda: uniform(-745, -707)]),
    "Log": (mp.log, [lambda: uniform(0.5, 2), lambda: 2 ** uniform(-1074, 1023), lambda: 1 + uniform(-1, 1) * 1e-9]),
    "Log1p": (mp.log1p, [lambda: uniform(-1, 2), lambda: 2 ** uniform(-1074, 1023), lambda: -(2 ** uniform(-60, 0))]),
    "NormalCDF": (mp.ncdf, [lambda: uniform(-3, 3), lambda: uniform(-37.5, 0), lambda: uniform(0, 9)]),
    "NormalQuantile": (quantile, [lambda: uniform(0, 1), lambda: 2 ** uniform(-1074, -2), lambda: 1 - 2 ** uniform(-53, -2)]),
}
with open("reference.txt", "w") as out:
    for name, (f, ranges) in cases.items():
        for draw in ranges:
            for x in (draw() for _ in range(50)):
                print(name, repr(x), repr(float(f(mp.mpf(x)))), file=out)
