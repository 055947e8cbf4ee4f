import numpy as np

BLOCK, BLOCKS = 8192, 32
generator = np.random.Generator(np.random.SFC64(1))
block = np.empty(BLOCK)


def repeat(draw):
    return sum(draw().size for _ in range(BLOCKS))


def into(method, *parameters):
    draw = getattr(generator, method)
    return repeat(lambda: draw(*parameters, out=block))


def new(method, *parameters):
    """For the methods that take no output array."""
    draw = getattr(generator, method)
    return repeat(lambda: draw(*parameters, size=BLOCK))


def ramp(n):
    return np.arange(1.0, n + 1)


# Where NumPy has no method, or a slow one, the peer is the quickest short program on top of it.

def lognormal():
    return repeat(lambda: np.exp(generator.standard_normal(out=block), out=block))


def truncated(lower, upper):
    def draw():
        if lower < 0:
            z = generator.standard_normal(out=block)
            return z[(z > lower) & (z < upper)]
        rate = lower / 2 + (1 + lower**2 / 4)**0.5
        z = lower + generator.standard_exponential(BLOCK) / rate
        return z[(2 * generator.standard_exponential(out=block) > (z - rate)**2) & (z < upper)]
    return repeat(draw)


def bernoulli(p):
    return repeat(lambda: generator.random(out=block) < p)


def categorical(n):
    p = ramp(n) / ramp(n).sum()
    return repeat(lambda: generator.choice(n, BLOCK, p=p))


def permutation(n):
    rows = np.tile(ramp(n), (BLOCK // n, 1))
    return repeat(lambda: generator.permuted(rows, axis=1, out=rows))


def correlated(d):
    """A function that draws a block of normals, with the factor found once."""
    factor = np.linalg.cholesky((np.eye(d) + 1) / 2).T.copy()
    z, x = np.empty((2, BLOCK // d, d))
    return lambda: np.matmul(generator.standard_normal(out=z), factor, out=x)


def elliptical(d, nu):
    normals, mean = correlated(d), ramp(d)

    def draw():
        x = normals()
        if nu:
            x *= np.sqrt(nu / generator.chisquare(nu, (len(x), 1)))
        x += mean
        return x
    return repeat(draw)


def dirichlet(d):
    alpha = ramp(d)
    return repeat(lambda: generator.dirichlet(alpha, BLOCK // d))


def multinomial(n, d):
    p = ramp(d) / ramp(d).sum()
    return repeat(lambda: generator.multinomial(n, p, BLOCK // d))


def mixture():
    return repeat(lambda: 4.0 * (generator.random(BLOCK) > 1 / 3) - 2 + generator.standard_normal(out=block))


def copula(d):
    from scipy.special import ndtr
    normals = correlated(d)
    return repeat(lambda: -np.log(ndtr(normals())))
