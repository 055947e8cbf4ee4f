"""Prints the words of TestGoldenStreamWords from the definition of a stream, without the Go code."""
import hashlib
import struct

MASK = 2**64 - 1


def derive(key, origin, i):
    return struct.unpack("<4Q", hashlib.sha256(struct.pack("<B5Q", origin, *key, i)).digest())


def splitmix(x):
    x &= MASK
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def rotate(x, k):
    return (x << k | x >> 64 - k) & MASK


def word(key, n):
    a, b, c, d = (splitmix(k + (n % 8 + 1) * 0x9E3779B97F4A7C15) for k in key)
    for _ in range(n // 8):
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17 & MASK), rotate(d ^ b, 45)
    return rotate(a + d & MASK, 23) + a & MASK


root = derive((0, 0, 0, 0), 0, 1)
print("%x %x %x" % (word(root, 0), word(root, 1000), word(derive(derive(root, 1, 7), 1, 0), 0)))
