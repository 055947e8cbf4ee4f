import numpy as np

BLOCK, BLOCKS = 8192, 256
generator = np.random.Generator(np.random.SFC64(1))
x, w, f = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)


def normalized():
    """The five sums behind the estimate, its error and the ESS, from weights formed in log space."""
    sums, top = np.zeros(5), -np.inf
    powers = np.array([1, 1, 2, 2, 2])
    for _ in range(BLOCKS):
        generator.standard_exponential(out=x)
        np.log(x, out=w)
        np.multiply(x, -3, out=f)  # the target's -4x, less the proposal's -x
        np.add(w, f, out=w)
        largest = w.max()
        if largest > top:
            sums *= np.exp(top - largest) ** powers
            top = largest
        np.subtract(w, top, out=w)
        np.exp(w, out=w)
        np.log1p(x, out=f)
        np.multiply(f, w, out=f)
        sums += w.sum(), f.sum(), w @ w, w @ f, f @ f
    return BLOCK * BLOCKS
