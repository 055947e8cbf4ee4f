"""The bootstrap filter of a stochastic volatility model, as a careful NumPy and Numba user writes it."""
import math

import numba
import numpy as np

MU, RHO, SIGMA = -0.4, 0.98, 0.15
LOG_2PI = math.log(2 * math.pi)
generator = np.random.Generator(np.random.SFC64(1))


def returns(steps):
    """The series of smc.go, which needs no random numbers."""
    return [math.sqrt(2) * math.sin(t * t) * math.exp((MU + math.sin(t / 20)) / 2) for t in range(steps)]


@numba.njit(fastmath=True)
def resample(out, x, w, total, u):
    n = len(x)
    step = total / n
    point, end, i = u * step, w[0], 0
    for j in range(n):
        while end < point and i < n - 1:
            i += 1
            end += w[i]
        out[j] = x[i]
        point += step


@numba.njit(fastmath=True)
def move(x, noise):
    """Leaves −x in noise."""
    for i in range(len(x)):
        x[i] = MU + RHO * (x[i] - MU) + SIGMA * noise[i]
        noise[i] = -x[i]


@numba.njit(fastmath=True)
def reweigh(log_w, x, precision, y):
    top = -1e300
    for i in range(len(x)):
        log_w[i] -= 0.5 * (x[i] + y * y * precision[i] + LOG_2PI)
    for i in range(len(x)):
        top = max(top, log_w[i])
    for i in range(len(x)):
        log_w[i] -= top
    return top


@numba.njit(fastmath=True)
def sums(w, x):
    total = squares = moment = 0.0
    for i in range(len(x)):
        total += w[i]
        squares += w[i] * w[i]
        moment += w[i] * x[i]
    return total, squares, moment


def run(particles, data):
    """NumPy draws and exponentiates, which it does fastest, in place. Numba fuses the rest."""
    x, spare, w, log_w = (np.zeros(particles) for _ in range(4))
    x[:] = MU + SIGMA / math.sqrt(1 - RHO * RHO) * generator.standard_normal(particles)
    log_lik, total, squares = 0.0, particles, particles
    for t, y in enumerate(data):
        if total * total < squares * particles / 2:
            resample(spare, x, w, total, generator.random())
            x, spare, total = spare, x, particles
            log_w[:] = 0
        if t == 0:
            np.negative(x, out=spare)
        else:
            generator.standard_normal(out=spare)
            move(x, spare)
        np.exp(spare, out=spare)
        log_lik += reweigh(log_w, x, spare, y) - math.log(total)
        np.exp(log_w, out=w)
        total, squares, moment = sums(w, x)
        log_lik += math.log(total)
        mean = moment / total
    return log_lik, mean


@numba.njit(fastmath=True)
def run_compiled(particles, data):
    """The whole loop in Numba, which pays nothing for calls but draws and exponentiates one value at a time."""
    x, spare, w, log_w = np.zeros(particles), np.zeros(particles), np.zeros(particles), np.zeros(particles)
    log_lik, mean, total, squares = 0.0, 0.0, float(particles), float(particles)
    for t, y in enumerate(data):
        if total * total < squares * particles / 2:
            resample(spare, x, w, total, np.random.random())
            x, spare, total = spare, x, float(particles)
            log_w[:] = 0
        rho, sigma = (RHO, SIGMA) if t > 0 else (0.0, SIGMA / math.sqrt(1 - RHO * RHO))
        for i in range(particles):
            x[i] = MU + rho * (x[i] - MU) + sigma * np.random.standard_normal()
        for i in range(particles):
            spare[i] = math.exp(-x[i])
        log_lik += reweigh(log_w, x, spare, y) - math.log(total)
        for i in range(particles):
            w[i] = math.exp(log_w[i])
        total, squares, moment = sums(w, x)
        log_lik += math.log(total)
        mean = moment / total
    return log_lik, mean


def mixed(particles, steps):
    run(particles, returns(steps))
    return particles * steps


def compiled(particles, steps):
    run_compiled(particles, np.array(returns(steps)))
    return particles * steps
