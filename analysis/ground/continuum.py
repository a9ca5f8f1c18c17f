"""Eight-node quadrilaterals with four Gauss points, which do not lock in plastic flow."""

from collections.abc import Callable

import numpy as np
from skfem import Basis, ElementQuadS2, ElementVector, FacetBasis, LinearForm, MeshQuad

from analysis.arrays import Floats, Indices
from analysis.ground.mohr_coulomb import Material, MohrCoulomb, StressReturn

POINTS = 4
_TWO_BY_TWO = 3  # the order of polynomial that this rule integrates


class Continuum:
    """The ground's elements, as an ElementGroup of an `Equilibrium`.

    `initial_stress` gives four components at points (x, y). It is taken to be in balance with the
    ground's weight and its supports, so loads and reactions are changes from that state.
    """

    def __init__(
        self,
        mesh: MeshQuad,
        material: Material,
        initial_stress: Callable[[Floats, Floats], Floats] | None = None,
        *,
        axisymmetric: bool,
    ) -> None:
        self._axisymmetric = axisymmetric
        self.basis = Basis(mesh, ElementVector(ElementQuadS2()), intorder=_TWO_BY_TWO)
        self.dofs: Indices = self.basis.element_dofs.T
        self.nodes: Floats = self.basis.doflocs[:, ::2].T  # node n moves by dofs 2n and 2n + 1
        x, y = np.asarray(self.basis.global_coordinates())
        self.points: Floats = np.stack([x, y], axis=-1)  # by element, then Gauss point
        self.corners: Floats = mesh.p[:, mesh.t].T  # by element, then corner
        self._removed = np.zeros(len(x), bool)
        self.yielded = np.zeros(x.shape, bool)  # at any step so far
        self._law = MohrCoulomb(material, len(self.dofs), POINTS)
        self._strains = self._strain_matrices(x)
        self._weighted = self._strains * (self.basis.dx * self._width(x)).reshape(-1, 1, 1)
        self.elastic_stiffness = self._by_element(
            self._weighted.mT @ self._law.elasticity @ self._strains
        )
        self._initial = np.zeros((x.size, 4))
        if initial_stress:
            self._initial = initial_stress(x.ravel(), y.ravel())
        self._trial = self._law.respond(self._initial, np.zeros_like(self._initial))
        self.commit()

    def forces(self, step: Floats) -> Floats:
        count = len(self.dofs)
        strain = self._strains.reshape(count, 4 * POINTS, -1) @ step[self.dofs, None]
        self._trial = self._respond(strain.reshape(-1, 4))
        change = (self._trial.stress - self._initial).reshape(count, 1, -1)
        return np.asarray((change @ self._weighted.reshape(count, 4 * POINTS, -1))[:, 0])

    def stiffness(self, damping: float) -> Floats:
        at = self._trial.yielding
        tangent = self._law.elasticity.copy()
        tangent[at] = self._trial.tangent() + damping * tangent[at]
        changed = np.unique(at // POINTS)
        points = (POINTS * changed[:, None] + np.arange(POINTS)).ravel()
        shape = (len(changed), 4 * POINTS, self.dofs.shape[1])
        stresses = (tangent[points] @ self._strains[points]).reshape(shape)
        matrices = self.elastic_stiffness.copy()
        matrices[changed] = self._weighted[points].reshape(shape).mT @ stresses
        return matrices

    def commit(self) -> None:
        self.stress = self._trial.stress
        self.yielded.flat[self._trial.yielding] = True

    def remove(self, elements: np.ndarray) -> None:
        """Removes elements: from now on they have no stiffness, stress or weight."""
        points = np.repeat(elements, POINTS)
        self._strains[points] = self._weighted[points] = self.elastic_stiffness[elements] = 0
        self.stress[points] = self._initial[points] = 0
        self._removed |= elements
        self.yielded[elements] = False

    def initial_forces(self) -> Floats:
        """The nodal forces of the initial stress, by element. `forces` leaves them out."""
        return self._by_element(np.einsum("pi,pij->pj", self._initial, self._weighted))

    def unit_weight_load(self) -> Floats:
        """The nodal loads of a unit weight, by element, where y is the depth."""
        volumes = self.basis.dx * self._width(self.points[..., 0]) * ~self._removed[:, None]
        shapes = np.array([np.asarray(shape)[1] for (shape,) in self.basis.basis])
        return np.asarray((shapes * volumes).sum(axis=2).T)

    def box_supports(self) -> Indices:
        """The dofs held by rollers at both sides, and by a fixed base at the greatest y."""
        x, y = self.nodes.T
        base, sides = y > y.max() - 1e-8, (x < x.min() + 1e-8) | (x > x.max() - 1e-8)
        return np.concatenate([2 * np.flatnonzero(sides | base), 2 * np.flatnonzero(base) + 1])

    def yielded_quarters(self, at_corners: Floats) -> Floats:
        """Interpolates values at the cells' corners to the corners of their yielded quarters."""
        cells, points = np.nonzero(self.yielded)
        distances = np.linalg.norm(self.corners[cells] - self.points[cells, points, None], axis=2)
        own = at_corners[cells, distances.argmin(axis=1)]
        return np.asarray((at_corners[cells] + own[:, None]) / 2)

    def pressure_load(self, where: Callable[[Floats], object]) -> Floats:
        """Nodal forces of a unit pressure on the outer edges whose midpoints pass `where`."""
        mesh = self.basis.mesh
        facets = mesh.facets_satisfying(where, boundaries_only=True)
        form = LinearForm(lambda v, w: -(v[0] * w.n[0] + v[1] * w.n[1]) * self._width(w.x[0]))
        return np.asarray(form.assemble(FacetBasis(mesh, self.basis.elem, facets=facets)))

    def _respond(self, strain: Floats) -> StressReturn:
        return self._law.respond(self.stress, strain)

    def _width(self, x: Floats) -> Floats:
        return 2 * np.pi * x if self._axisymmetric else np.ones_like(x)

    def _strain_matrices(self, x: Floats) -> Floats:
        columns = []
        for (shape,) in self.basis.basis:
            hoop = np.asarray(shape)[0] / x if self._axisymmetric else np.zeros_like(x)
            grad = shape.grad
            columns.append(np.stack([grad[0, 0], grad[1, 1], hoop, grad[0, 1] + grad[1, 0]], -1))
        return -np.stack(columns, axis=-1).reshape(x.size, 4, -1)

    def _by_element(self, at_points: Floats) -> Floats:
        return np.asarray(at_points.reshape(-1, POINTS, *at_points.shape[1:]).sum(axis=1))
