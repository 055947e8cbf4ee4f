"""Packs Joe and Kuo's direction numbers, as SciPy carries them, for package joekuo.

    /usr/bin/python3 internal/tools/sobol/pack.py qmc/internal/joekuo/table.bin

The format is described in qmc/internal/joekuo/joekuo.go.
"""
import pathlib
import sys

import numpy as np
import scipy.stats

source = np.load(pathlib.Path(scipy.stats.__file__).with_name("_sobol_direction_numbers.npz"))
fields = []  # (value, bits)
degree = 0
for polynomial, initial in zip(source["poly"][1:].tolist(), source["vinit"][1:].tolist()):
    rise = polynomial.bit_length() - 1 - degree
    degree += rise
    assert rise in (0, 1) and polynomial & 1
    fields += [(rise, 1), ((polynomial >> 1) - (1 << degree - 1), degree - 1)]
    for k, m in enumerate(initial[:degree]):
        assert m & 1 and m < 2 << k
        fields.append((m >> 1, k))

bits = "".join(format(value, f"0{width}b") for value, width in fields if width)
bits += "0" * (-len(bits) % 8)
pathlib.Path(sys.argv[1]).write_bytes(int(bits, 2).to_bytes(len(bits) // 8, "big"))
