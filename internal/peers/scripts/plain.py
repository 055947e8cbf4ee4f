import numpy as np

BLOCK, BLOCKS = 8192, 512
generator = np.random.Generator(np.random.SFC64(1))
block = np.empty(BLOCK)


def fill(method):
    draw = getattr(generator, method)
    for _ in range(BLOCKS):
        draw(out=block)
    return BLOCK * BLOCKS


def plain():
    total = squares = 0.0
    for _ in range(BLOCKS):
        generator.standard_exponential(out=block)
        np.multiply(block, 0.5, out=block)
        np.log(block, out=block)
        np.multiply(block, 0.5, out=block)
        total += block.sum()
        squares += block @ block
    return BLOCK * BLOCKS
