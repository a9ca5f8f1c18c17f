"""The soil round the bore, with its critical and limit pressures."""

import math
from dataclasses import dataclass

from analysis.arrays import Floats


@dataclass(frozen=True)
class Soil:
    """An elastic, perfectly plastic Mohr-Coulomb soil, with its horizontal stress at rest."""

    friction: float
    dilation: float
    cohesion: float
    modulus: float
    poisson: float
    horizontal_stress: float
    volume_strain: float = 0.0  # Vesic's Δ: the mean in the plastic zone

    @property
    def shear_modulus(self) -> float:
        return self.modulus / (2 * (1 + self.poisson))

    @property
    def flow_ratio(self) -> float:
        """m = (1 - sin ψ)/(1 + sin ψ): the plastic strains obey εr + m εθ = 0."""
        return math.tan(math.pi / 4 - self.dilation / 2) ** 2

    def elastic_flow_strain(self, radial: Floats, hoop: Floats) -> Floats:
        """εr + m εθ of the elastic strains, from rest to these stresses, in plane strain."""
        nu, m, at_rest = self.poisson, self.flow_ratio, self.horizontal_stress
        weighted = (1 - nu - m * nu) * (radial - at_rest) + (m * (1 - nu) - nu) * (hoop - at_rest)
        return weighted / (2 * self.shear_modulus)

    @property
    def yield_shear(self) -> float:
        """The radius of the Mohr circle at failure, about the stress at rest."""
        phi = self.friction
        return self.horizontal_stress * math.sin(phi) + self.cohesion * math.cos(phi)

    @property
    def critical_pressure(self) -> float:
        """The pressure at which the wall of a bore in unconfined ground first yields."""
        return self.horizontal_stress + self.yield_shear

    @property
    def rigidity(self) -> float:
        """Vesic's Irr sec φ: the square of the plastic radius over the cavity's, at the limit."""
        return 1 / (self.yield_shear / self.shear_modulus + self.volume_strain)

    @property
    def limit_pressure(self) -> float:
        """Vesic's (1972) limit pressure of a cylindrical cavity in unconfined ground."""
        sine = math.sin(self.friction)
        log_fq = math.log1p(sine) + sine / (1 + sine) * math.log(self.rigidity)
        if self.friction < 1e-9:
            fc = 1 + math.log(self.rigidity)
        else:
            fc = math.expm1(log_fq) / math.tan(self.friction)
        return self.cohesion * fc + self.horizontal_stress * math.exp(log_fq)
