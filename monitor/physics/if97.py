"""The IAPWS-IF97 equations for regions 1, 2 and 4, on whole arrays.

Pressure is in Pa, temperature in K, enthalpy in J/kg and specific volume in m3/kg. These functions do not
check that a state lies in their region: `monitor.physics.steam` chooses the region. Equations and tables are
numbered as in the release, IAPWS R7-97(2012).
"""

from collections.abc import Sequence

import numpy as np

from monitor.arrays import Floats
from monitor.physics import coefficients as table

GAS_CONSTANT = 461.526
"""J/kg/K."""

_BLOCK = 4096
"""States evaluated at a time, so that their powers stay in the processor's cache."""


class Polynomial:
    """A sum of terms n x^I y^J with whole, possibly negative, exponents."""

    def __init__(self, terms: Sequence[tuple[int, int, float]]) -> None:
        self._exponents = [(i, j) for i, j, _ in terms]
        self._x_chain = _multiplications({i for i, _ in self._exponents})
        self._y_chain = _multiplications({j for _, j in self._exponents})
        weights = np.array([(n, n * i, n * j) for i, j, n in terms]).T
        self._value_weights = weights[:1]
        self._slope_weights = weights[1:]

    def __call__(self, x: Floats, y: Floats) -> Floats:
        result: Floats = self._sums(x, y, self._value_weights)[0]
        return result

    def slopes(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The partial derivatives by x and by y. Neither x nor y may be zero."""
        by_x, by_y = self._sums(x, y, self._slope_weights)
        return by_x / x, by_y / y

    def _sums(self, x: Floats, y: Floats, weights: Floats) -> Floats:
        """For each row of `weights`, the sum over the terms of weight x^I y^J."""
        shape = np.shape(x)
        x = np.ravel(x)
        y = np.ravel(y)
        sums = np.empty((len(weights), len(x)))
        buffer = np.empty((len(self._exponents), min(len(x), _BLOCK)))
        for start in range(0, len(x), _BLOCK):
            block = slice(start, start + _BLOCK)
            x_powers = _powers(x[block], self._x_chain)
            y_powers = _powers(y[block], self._y_chain)
            terms = buffer[:, : len(x[block])]
            for term, (i, j) in zip(terms, self._exponents, strict=True):
                np.multiply(x_powers[i], y_powers[j], out=term)
            np.einsum("kt,ts->ks", weights, terms, out=sums[:, block])
        return sums.reshape(len(weights), *shape)


def _multiplications(wanted: set[int]) -> list[tuple[int, int]]:
    """An addition chain: pairs of exponents whose sums lead from 1 and -1 to all the wanted ones.

    Each power then costs one multiplication, which is several times faster than `**`.

    >>> _multiplications({0, 2, 7})
    [(1, 1), (2, 2), (4, 2), (6, 1)]
    """
    known = {-1, 0, 1}
    steps = []
    for target in sorted(wanted, key=abs):
        while target not in known:
            side = [e for e in known if 0 < e / target < 1]
            first = max(side, key=abs)
            second = max((e for e in side if abs(first + e) <= abs(target)), key=abs)
            steps.append((first, second))
            known.add(first + second)
    return steps


def _powers(base: Floats, steps: list[tuple[int, int]]) -> dict[int, Floats]:
    with np.errstate(divide="ignore"):
        powers = {-1: 1 / base, 0: np.ones_like(base), 1: base}
    for first, second in steps:
        powers[first + second] = powers[first] * powers[second]
    return powers


_REGION_1 = Polynomial(table.REGION_1)
_REGION_2_IDEAL = Polynomial(table.REGION_2_IDEAL)
_REGION_2_RESIDUAL = Polynomial(table.REGION_2_RESIDUAL)


def region_1(pressure: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """The enthalpy and volume of water, up to 623.15 K and 100 MPa (equation 7).

    With the Gibbs energy g = R T gamma(pi, tau): h = R T tau dgamma/dtau, and v = (R T / p) pi dgamma/dpi.

    >>> enthalpy, volume = region_1(np.array(3e6), np.array(300.0))  # Table 5
    >>> print(f"{enthalpy:.3f} {volume:.8e}")
    115331.273 1.00215168e-03
    """
    pi = pressure / 16.53e6
    tau = 1386.0 / temperature
    by_pi, by_tau = _REGION_1.slopes(7.1 - pi, tau - 1.222)
    enthalpy = GAS_CONSTANT * 1386.0 * by_tau
    volume = -GAS_CONSTANT * temperature * by_pi / 16.53e6
    return enthalpy, volume


def region_2(pressure: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """The enthalpy and volume of steam, up to 1073.15 K (equations 15 to 17).

    As in `region_1`, with gamma the sum of an ideal-gas part and a residual part.

    >>> enthalpy, volume = region_2(np.array(3500.0), np.array(700.0))  # Table 15
    >>> print(f"{enthalpy:.2f} {volume:.7f}")
    3335683.75 92.3015898
    """
    pi = pressure / 1e6
    tau = 540.0 / temperature
    _, ideal_by_tau = _REGION_2_IDEAL.slopes(pi, tau)
    residual_by_pi, residual_by_tau = _REGION_2_RESIDUAL.slopes(pi, tau - 0.5)
    enthalpy = GAS_CONSTANT * 540.0 * (ideal_by_tau + residual_by_tau)
    volume = GAS_CONSTANT * temperature * (1 / pi + residual_by_pi) / 1e6
    return enthalpy, volume


def saturation_temperature(pressure: Floats) -> Floats:
    """The boiling point from 611.213 Pa to 22.064 MPa (equation 31)."""
    n1, n2, n3, n4, n5, n6, n7, n8, n9, n10 = table.SATURATION
    beta = np.sqrt(np.sqrt(pressure / 1e6))
    e = (beta + n3) * beta + n6
    f = (n1 * beta + n4) * beta + n7
    g = (n2 * beta + n5) * beta + n8
    d = 2 * g / (-f - np.sqrt(f * f - 4 * e * g))
    return (n10 + d - np.sqrt((n10 + d) ** 2 - 4 * (n9 + n10 * d))) / 2


def region_2_highest_pressure(temperature: Floats) -> Floats:
    """The boundary between regions 2 and 3, from 623.15 K to 863.15 K (equation 5)."""
    n1, n2, n3 = table.BOUNDARY_23
    return (n1 + (n2 + n3 * temperature) * temperature) * 1e6
