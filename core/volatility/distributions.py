"""The unit-variance laws of the innovations, for one fit or for many at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from core.common.models import FloatArray
from core.volatility.specification import Distribution

SHAPE_NAMES: dict[Distribution, tuple[str, ...]] = {
    "normal": (),
    "t": ("nu",),
    "ged": ("nu",),
    "skew_t": ("nu", "lambda"),
}

# Double-exponential nodes on (0, ∞), which cope with a cusp at 0 and with a heavy tail.
_STEPS = np.arange(-26, 27) / 10
_ODDS = np.exp(np.pi * np.sinh(_STEPS))
_WEIGHTS = _ODDS * np.pi * np.cosh(_STEPS) / 10


@dataclass(frozen=True, eq=False)
class Innovations:
    """The distribution of a standardised shock z, with mean 0 and variance 1.

    ``shape`` holds ν for ``t`` and ``ged``, ν and λ for ``skew_t``, and nothing for ``normal``. It
    is one row, or a row for each of many fits. Values of z are in standard deviations, and
    probabilities are fractions.
    """

    name: Distribution
    shape: FloatArray

    def quantile(self, p: ArrayLike) -> FloatArray:
        """Return the z below which a share ``p`` of the shocks lie; negative in the loss tail."""
        return self.tail(p)[0]

    def tail_mean(self, p: ArrayLike) -> FloatArray:
        """Return the mean of z below its ``p``-quantile: the ES, with the sign of a return."""
        return self.tail(p)[1]

    def tail(self, p: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return ``quantile(p)`` and ``tail_mean(p)``, with the fits' axis before ``p``'s."""
        p = np.asarray(p, dtype=float)
        nu, skew = self._parameters(p.ndim)
        if self.name == "normal":
            quantile = special.ndtri(p) + nu
            return quantile, -np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi) / p
        if self.name == "ged":
            scale = _ged_scale(nu)
            depth = special.gammainccinv(1 / nu, 2 * np.minimum(p, 1 - p))
            # At a large shape the depth underflows, and the law is uniform to rounding there.
            flat = np.abs(1 - 2 * p) * special.gamma(1 + 1 / nu)
            reach = np.where(depth > 1e-100, depth ** (1 / nu), flat)
            beyond = np.where(
                depth > 1e-100,
                special.gammaincc(2 / nu, depth),
                1 - flat**2 / special.gamma(1 + 2 / nu),
            )
            mean_size = scale * special.gamma(2 / nu) / special.gamma(1 / nu)
            return np.sign(p - 0.5) * scale * reach, -mean_size * beyond / (2 * p)
        constant, shift, spread = _hansen_constants(nu, skew)
        left = p < (1 - skew) / 2
        side = np.where(left, 1 - skew, 1 + skew)
        level = np.where(left, p / side, (p + skew) / side)
        x = special.stdtrit(nu, level) * np.sqrt(1 - 2 / nu)
        below = -constant * (nu - 2) / (nu - 1) * (1 + x**2 / (nu - 2)) ** ((1 - nu) / 2)
        partial = side**2 * below + np.where(left, 0, shift)
        return (side * x - shift) / spread, (partial / p - shift) / spread

    def density(self, z: ArrayLike) -> FloatArray:
        """Return the probability density at ``z``. The fits' axis comes before those of ``z``."""
        z = np.asarray(z, dtype=float)
        return self._density(z, *self._parameters(z.ndim))

    def half_moments(self, power: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """E[|z|^power; z > 0] and E[|z|^power; z < 0] for each fit; infinite if none exists."""
        power = np.asarray(power, dtype=float)
        nu, _ = self._parameters(0)
        if self.name == "normal":
            whole = 2 ** (power / 2) * special.gamma((power + 1) / 2) / np.sqrt(np.pi) + nu
        elif self.name == "ged":
            whole = _ged_scale(nu) ** power * special.poch(1 / nu, power / nu)
        else:
            ratio = special.gamma((power + 1) / 2) * special.poch(nu / 2, -power / 2)
            whole = np.where(power < nu, (nu - 2) ** (power / 2) * ratio / np.sqrt(np.pi), np.inf)
        if self.name != "skew_t":
            return whole / 2, whole / 2
        return self._skewed_half(power, whole, 1), self._skewed_half(power, whole, -1)

    def draw(self, generator: np.random.Generator, size: int) -> FloatArray:
        """Return ``size`` random values of z. ``shape`` must be a single row."""
        nu, skew = self._parameters(0)
        if self.name == "normal":
            return generator.standard_normal(size)
        if self.name == "ged":
            radius = generator.standard_gamma(1 + 1 / nu, size) ** (1 / nu)
            return np.asarray(_ged_scale(nu) * radius * generator.uniform(-1, 1, size))
        x = generator.standard_t(nu, size) * np.sqrt(1 - 2 / nu)
        if self.name == "t":
            return np.asarray(x)
        _, shift, spread = _hansen_constants(nu, skew)
        side = np.where(generator.random(size) < (1 - skew) / 2, skew - 1, skew + 1)
        return np.asarray((side * np.abs(x) - shift) / spread)

    def _parameters(self, extra_axes: int) -> tuple[FloatArray, FloatArray]:
        """Shape and skew, zero where the law has none, ready to broadcast over further axes."""
        both = np.zeros((*self.shape.shape[:-1], 2))
        both[..., : self.shape.shape[-1]] = self.shape
        axes = (None,) * extra_axes
        return both[..., 0][(..., *axes)], both[..., 1][(..., *axes)]

    def _density(self, z: FloatArray, nu: FloatArray, skew: FloatArray) -> FloatArray:
        if self.name == "normal":
            return np.asarray(np.exp(-(z**2) / 2 + nu) / np.sqrt(2 * np.pi))
        if self.name == "ged":
            scale = _ged_scale(nu)
            with np.errstate(over="ignore"):
                kernel = np.exp(-(np.abs(z / scale) ** nu))
            return np.asarray(kernel / (2 * scale * special.gamma(1 + 1 / nu)))
        constant, shift, spread = _hansen_constants(nu, skew)
        x = spread * z + shift
        x = x / np.where(x < 0, 1 - skew, 1 + skew)
        return np.asarray(spread * constant * np.exp(-(nu + 1) / 2 * np.log1p(x**2 / (nu - 2))))

    def _skewed_half(self, power: FloatArray, symmetric: FloatArray, sign: int) -> FloatArray:
        """The moment of a t with the same tail, plus the difference by quadrature."""
        nu, skew = self._parameters(1)
        _, shift, spread = _hansen_constants(nu, skew)
        stretch, mode = (1 + sign * skew) / spread, np.abs(shift / spread)
        moment = (spread * stretch)[..., 0] * stretch[..., 0] ** power * symmetric / 2
        # The density's two halves meet at its mode, so the integral is cut there.
        for z, weights in (
            (mode * _ODDS / (1 + _ODDS), mode * _WEIGHTS / (1 + _ODDS) ** 2),
            (mode + _ODDS, _WEIGHTS),
        ):
            twin = spread * self._density(z / stretch, nu, np.zeros_like(skew))
            excess = self._density(sign * z, nu, skew) - twin
            moment = moment + (excess * z ** power[..., None] * weights).sum(axis=-1)
        return np.asarray(moment)


def _ged_scale(nu: FloatArray) -> FloatArray:
    return np.asarray(np.exp((special.gammaln(1 / nu) - special.gammaln(3 / nu)) / 2))


def _hansen_constants(
    nu: FloatArray, skew: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The c, a and b of Hansen (1994)."""
    constant = special.poch(nu / 2, 0.5) / np.sqrt(np.pi * (nu - 2))
    shift = 4 * skew * constant * (nu - 2) / (nu - 1)
    return constant, shift, np.sqrt(1 + 3 * skew**2 - shift**2)
