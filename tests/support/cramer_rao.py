"""The least error of an unbiased growth rate, for microphones that have no noise.

The envelope obeys dz = f(z) dt + sqrt(G) dW, with f as in filter/model/envelope_equations.h. Over T
seconds, Fisher's information on the coefficients of f is 2 T / G times the mean of Re(df^H df).
"""

from typing import NamedTuple

import numpy as np

PATHS, STEP, STEPS = 400, 1e-3, 2000


class Envelope(NamedTuple):
    nu: float
    kappa: float
    forcing: float
    diagonal: complex = 0  # P and C; without them there is one component
    coupling: complex = 0

    def splitting(self):
        return np.sqrt(complex(self.diagonal ** 2 + self.coupling ** 2))


def terms(z):
    """What nu, kappa, omega, and the real and imaginary parts of P and C multiply."""
    cubic = -3 / 32 * (2 * np.sum(abs(z) ** 2, axis=0) * z + np.sum(z * z, axis=0) * z.conj())
    if len(z) == 1:
        return np.array([z, cubic, 1j * z])
    diagonal, coupling = z * [[1], [-1]], z[::-1]
    return np.array([z, cubic, 1j * z, diagonal, 1j * diagonal, coupling, 1j * coupling])


def least_error(model, seconds):
    """In 1/s, with every coefficient but the forcing unknown."""
    random = np.random.default_rng(1)
    values, gradient = [model.nu, model.kappa, 0], [1, 0, 0]
    for part in (model.diagonal, model.coupling) if model.splitting() else ():
        values += [part.real, part.imag]
        gradient += [(part / model.splitting()).real, -(part / model.splitting()).imag]
    z, information = np.zeros((2 if model.splitting() else 1, PATHS), complex), 0
    for step in range(2 * STEPS):
        slopes = terms(z)
        if step >= STEPS:
            flat = slopes.reshape(len(values), -1)
            information += (flat.conj() @ flat.T).real / (PATHS * STEPS)
        kick = random.standard_normal((*z.shape, 2)) @ [1, 1j] * np.sqrt(model.forcing * STEP / 2)
        z = z + np.tensordot(values, slopes, 1) * STEP + kick
    return np.sqrt(gradient @ np.linalg.solve(2 * seconds / model.forcing * information, gradient))
