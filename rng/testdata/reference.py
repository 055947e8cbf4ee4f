"""Writes reference.txt: log densities, CDFs and moments of the scalar laws, from mpmath at 60 digits.

    python3 reference.py > reference.txt

SciPy only chooses the points. A line is "law name parameters… : mean variance", or "x logdensity cdf".
"""
import math
import warnings

import mpmath as mp
from scipy import stats

warnings.simplefilter("ignore")
mp.mp.dps = 60
inf, half = math.inf, mp.mpf(0.5)
PROBABILITIES = [1e-200, 1e-20, 1e-6, 0.02, 0.3, 0.5, 0.8, 0.999, 1 - 1e-9]


def tails(log_density, w, score, curvature):
    """Both tails of a log-concave law on the line, by quadrature away from the mode."""
    step = (-1 if score > 0 else 1) / (abs(score) + mp.sqrt(curvature))
    level = log_density(w)
    ratio = mp.quad(lambda t: mp.exp(log_density(w + step * t) - level), [0, 1, 4, 16, 64, 256], method="gauss-legendre", maxdegree=4)
    tail = abs(step) * ratio * mp.exp(level)
    return (tail, 1 - tail) if score > 0 else (1 - tail, tail)


def gamma_tails(a, x):
    if a < 1000:
        return mp.gammainc(a, 0, x, regularized=True), mp.gammainc(a, x, mp.inf, regularized=True)
    level = mp.loggamma(a)
    return tails(lambda u: a * u - mp.exp(u) - level, mp.log(x), a - x, x)


def log_beta(a, b):
    return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


def beta_tails(a, b, x, y):
    level = log_beta(a, b)
    if min(a, b) >= 5 or min(a, b) >= 0.5 and max(a, b) > 1e4:
        return tails(lambda w: a * w - (a + b) * mp.log1p(mp.exp(w)) - level, mp.log(x / y), a * y - b * x, (a + b) * x * y)
    if x > y:
        return beta_tails(b, a, y, x)[::-1]
    with mp.workdps(300):
        lower = mp.betainc(a, b, 0, x, regularized=True)
        return lower, 1 - lower


def gamma(a, r):
    return (stats.gamma(float(a), scale=float(1 / r)), a / r, a / r**2,
            lambda x: (a * mp.log(r * x) - r * x - mp.loggamma(a) - mp.log(x), gamma_tails(a, r * x)[0]))


def beta(a, b):
    return (stats.beta(float(a), float(b)), a / (a + b), a * b / (a + b)**2 / (a + b + 1),
            lambda x: ((a - 1) * mp.log(x) + (b - 1) * mp.log1p(-x) - log_beta(a, b), beta_tails(a, b, x, 1 - x)[0]))


def student(mu, s, nu):
    def at(x):
        square = ((x - mu) / s)**2
        tail = beta_tails(nu / 2, half, nu / (nu + square), square / (nu + square))[0] / 2 if square else half
        return -(nu + 1) / 2 * mp.log1p(square / nu) - log_beta(nu / 2, half) - mp.log(nu * s * s) / 2, tail if x < mu else 1 - tail
    return (stats.t(float(nu), float(mu), float(s)), mu if nu > 1 else mp.nan,
            s * s * nu / (nu - 2) if nu > 2 else mp.inf if nu > 1 else mp.nan, at)


def truncated(mu, s, lower, upper):
    a, b = (lower - mu) / s, (upper - mu) / s
    def mass(p, q): return mp.ncdf(-p) - mp.ncdf(-q) if p > 0 else mp.ncdf(q) - mp.ncdf(p)
    def edge(z): return 0 if mp.isinf(z) else z * mp.npdf(z)
    z = mass(a, b)
    mean = (mp.npdf(a) - mp.npdf(b)) / z
    return (stats.truncnorm(float(a), float(b), float(mu), float(s)), mu + s * mean, s * s * (1 + (edge(a) - edge(b)) / z - mean**2),
            lambda x: (mp.log(mp.npdf(x, mu, s) / z), mass(a, (x - mu) / s) / z))


def log_choose(k, j):
    return mp.loggamma(k + j + 1) - mp.loggamma(k + 1) - mp.loggamma(j + 1)


def negative_binomial(r, p):
    return (stats.gamma(float(r), scale=float(1 / p - 1)), r * (1 - p) / p, r * (1 - p) / p**2,
            lambda k: (log_choose(k, r - 1) + r * mp.log(p) + k * mp.log1p(-p), beta_tails(r, k + 1, p, 1 - p)[0]))


def near(mean, variance):
    return stats.norm(float(mean), math.sqrt(variance)), mean, variance


LAWS = {
    "Uniform": (lambda a, b: (stats.uniform(float(a), float(b - a)), (a + b) / 2, (b - a)**2 / 12, lambda x: (-mp.log(b - a), (x - a) / (b - a))), [(-1, 3)]),
    "Normal": (lambda m, s: (*near(m, s * s), lambda x: (mp.log(mp.npdf(x, m, s)), mp.ncdf(x, m, s))), [(1, 2)]),
    "Exponential": (lambda r: gamma(mp.mpf(1), r), [(3,)]),
    "Cauchy": (lambda m, s: student(m, s, mp.mpf(1)), [(1, 2)]),
    "Laplace": (lambda m, s: (stats.laplace(float(m), float(s)), m, 2 * s * s, lambda x: (
        -abs(x - m) / s - mp.log(2 * s), mp.exp((x - m) / s) / 2 if x < m else 1 - mp.exp((m - x) / s) / 2)), [(1, 2)]),
    "LogNormal": (lambda m, s: (stats.lognorm(float(s), scale=math.exp(m)), mp.exp(m + s * s / 2), mp.expm1(s * s) * mp.exp(2 * m + s * s), lambda x: (
        mp.log(mp.npdf(mp.log(x), m, s) / x), mp.ncdf(mp.log(x), m, s))), [(1, 0.5), (0, 1e-6), (-50, 15)]),
    "Gamma": (gamma, [(1e-4, 1), (0.3, 2), (2.5, 1e-200), (15.5, 1), (64, 3), (199, 1), (200, 1), (1e5, 0.5), (1e10, 1)]),
    "ChiSquared": (lambda nu: gamma(nu / 2, half), [(1,), (7,)]),
    "Beta": (beta, [(1e-4, 1e-4), (0.5, 0.5), (2, 5), (1, 1e-10), (0.005, 3), (0.3, 1e10), (1e10, 2), (40, 190), (150, 1e9), (200, 300), (1e4, 1e10), (1e10, 3e10)]),
    "StudentT": (student, [(0, 1, 0.01), (0, 1, 0.7), (1, 2, 2), (1, 2, 5), (0, 1, 300), (0, 1, 1e10)]),
    "TruncatedNormal": (truncated, [(0, 1, 0, inf), (1, 2, -1, 6), (0, 1, 9, inf), (0, 1, 100, 101), (0, 1, -inf, -40), (0, 1, -3, -2.99), (0, 1, -1e-9, 2e-9), (-1e4, 1, 0, inf)]),
    "Poisson": (lambda m: (*near(m, m), lambda k: (k * mp.log(m) - m - mp.loggamma(k + 1), gamma_tails(k + 1, m)[1])), [(1e-8,), (3,), (10,), (700,), (1e15,)]),
    "Binomial": (lambda n, p: (*near(n * p, n * p * (1 - p)), lambda k: (
        log_choose(k, n - k) + k * mp.log(p) + (n - k) * mp.log1p(-p), 1 if k == n else beta_tails(k + 1, n - k, p, 1 - p)[1])),
        [(20, 0.3), (1000, 0.99), (5e10, 5e-17), (5e10, 1e-9), (5e10, 0.4), (1e15, 0.5)]),
    "Geometric": (lambda p: negative_binomial(mp.mpf(1), p), [(0.2,), (1e-12,)]),
    "NegativeBinomial": (negative_binomial, [(1e-4, 0.01), (2.5, 0.3), (0.5, 1e-9), (1e10, 0.5)]),
}
DISCRETE = {"Poisson", "Binomial", "Geometric", "NegativeBinomial"}


def points(name, parameters, guide):
    x = {float("%.13g" % guide.ppf(p)) for p in PROBABILITIES}
    if name in DISCRETE:
        most = parameters[0] if name == "Binomial" else inf
        return sorted({float(min(max(math.floor(v), 0), most)) for v in x if math.isfinite(v)} | {1.0, 2.0})
    if name in ("Gamma", "Beta") and min(parameters[:1 + (name == "Beta")]) < 0.01:
        x |= {1e-300, 1e-5, 0.4, 0.9, 1 - 1e-12}
    lower, upper = guide.support()
    return sorted(v for v in x if lower < v < upper and not 0 < abs(v) < 1e-300)


for name, (law, cases) in LAWS.items():
    for parameters in cases:
        guide, mean, variance, at = law(*map(mp.mpf, parameters))
        print("law", name, *parameters, ":", float(mean), float(variance))
        for x in points(name, parameters, guide):
            print(x, *map(float, at(mp.mpf(x))))
