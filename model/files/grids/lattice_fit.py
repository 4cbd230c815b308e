"""Finding the regular lattice that points lie on.

Each point gets a column and a row, and a smooth function of those gives its coordinates. For a grid
in its own coordinate system the function is linear. For map tiles, and for a projected grid whose
points were converted to degrees, it is a polynomial of low degree. So the projection need not be
known, rounding is averaged out, and neighbouring squares share their corners exactly.
"""

from dataclasses import dataclass

import numpy as np

from model.terms import Floats, Mask

_MIN_POINTS = 4
_MIN_SHARE_ON_LATTICE = 0.98
_TOLERANCE = 0.02
"""How far a point may be from its node, in steps, beside the rounding of its coordinates."""
_MAX_TOLERANCE = 0.3
_MAX_ASPECT = 3.0
_MAX_DEGREE = 5
_MAX_FITTED = 2000
_GROWTH = 1.5


@dataclass(frozen=True)
class _Polynomial:
    """A smooth function from the plane to the plane."""

    centre: Floats
    scale: float
    degree: int
    weights: Floats

    def __call__(self, points: Floats) -> Floats:
        return _terms((points - self.centre) / self.scale, self.degree) @ self.weights


@dataclass(frozen=True)
class Lattice:
    """Points on a lattice whose columns count eastwards, and whose rows count northwards."""

    points: Floats
    nodes: Floats
    """The column and the row of each point."""
    on_node: Mask
    position: _Polynomial
    """From a column and a row to coordinates."""

    def basis(self) -> Floats:
        """The vectors of one column and of one row, in the middle of the lattice."""
        middle = self.position.centre
        return self.position(middle + np.eye(2) / 2) - self.position(middle - np.eye(2) / 2)

    def steps(self) -> Floats:
        """The lengths of those two vectors."""
        return np.asarray(np.linalg.norm(self.basis(), axis=1))

    def around(self, offsets: Floats) -> Floats:
        """For each point, the coordinates that lie some columns and rows from it."""
        rings: Floats = self.points[:, None] + offsets @ self.basis()
        for at, offset in enumerate(offsets):
            rings[self.on_node, at] = self.position(self.nodes[self.on_node] + offset)
        # Rounding keeps the noise of the fit out of coordinates that are round numbers.
        return rings.round(7 - int(np.log10(self.steps().min()) // 1))

    def share_with_neighbour(self) -> float:
        """The share of the points that have another one step away."""
        keys = self.nodes[self.on_node] @ np.array([1, 1j])
        return float(np.isin(keys[:, None] + [1, -1, 1j, -1j], keys).any(axis=1).mean())

    def on_whole_steps(self) -> bool:
        """Whether the coordinates are whole multiples of the steps."""
        multiples = self.points[self.on_node] / self.steps()
        upright = not (self.basis() * (1 - np.eye(2))).any()
        return upright and bool(np.abs(multiples - multiples.round()).mean(axis=0).max() < 0.05)


def fit_lattice(points: Floats, *, in_degrees: bool) -> Lattice | None:
    """The lattice of rectangles that nearly all of some distinct points lie on, if there is one."""
    if len(points) < _MIN_POINTS or not np.isfinite(points).all():
        return None
    middle = np.median(points, axis=0)
    stretch = np.array([np.cos(np.radians(middle[1])) if in_degrees else 1, 1])
    plane = (points - middle) * stretch
    if not (start := _start(plane)):
        return None
    seed, basis = start
    rounding = _rounding(points) * stretch / np.linalg.norm(basis, axis=1).min()
    # Rounding has a standard deviation of 0.29 units.
    noise = min(0.32 * float(np.sqrt(np.mean(rounding**2))), _MAX_TOLERANCE / 3)
    # Few points fit some lattice by chance, unless the tolerance is small.
    tolerance = min(_TOLERANCE + 0.9 * rounding.max(), _MAX_TOLERANCE, 0.01 * len(points))
    measured = _columns_and_rows((plane - plane[seed]) @ np.linalg.inv(basis), noise)
    if measured is None:
        return None
    nodes = measured.round()
    on_node = (np.abs(measured - nodes) <= tolerance).all(axis=1)
    distinct = len(np.unique(nodes[on_node] @ np.array([1, 1j])))
    if distinct < _MIN_SHARE_ON_LATTICE * len(points) or not np.ptp(nodes[on_node], axis=0).all():
        return None
    position = _fit(nodes[on_node], points[on_node], noise, upright=True)
    lattice = Lattice(points, nodes, on_node, position)
    return lattice if _is_rectangular(lattice.basis() * stretch, len(points)) else None


def _is_rectangular(basis: Floats, count: int) -> bool:
    """Whether the cells are upright rectangles, as in degrees, or else rotated squares."""
    lengths = np.linalg.norm(basis, axis=1)
    aspect, skew = lengths.max() / lengths.min(), abs(basis[0] @ basis[1]) / lengths.prod()
    if abs(basis[0, 1]) + abs(basis[1, 0]) < 1e-3 * lengths.min():
        return bool(aspect <= _MAX_ASPECT)
    return bool(max(aspect - 1, skew) <= min(0.1, 0.005 * count))


def _start(plane: Floats) -> tuple[int, Floats] | None:
    """A point with close neighbours, and rough vectors of one column and one row."""
    from scipy.spatial import KDTree

    asked = np.arange(0, len(plane), max(len(plane) // _MAX_FITTED, 1))
    distances, found = KDTree(plane).query(plane[asked], range(2, min(len(plane), 13) + 1))
    vectors = (plane[found] - plane[asked, None]) @ np.array([1, 1j])
    nearest = np.quantile(distances[:, 0], 0.1, method="lower")
    close = vectors[:, 0][distances[:, 0] <= 1.3 * nearest]
    turn = np.exp(1j * np.angle(((close / abs(close)) ** 4).sum()) / 4)
    basis = []
    for direction in (turn, turn * 1j):
        turned = vectors / direction
        along = abs(turned.real)[abs(turned.imag) < 0.4 * np.minimum(nearest, abs(turned.real))]
        if not along.size:
            return None
        step = along[along <= 1.6 * np.quantile(along, 0.05, method="lower")].mean() * direction
        basis.append([step.real, step.imag])
    crowding = distances[:, :8].sum(axis=1)
    crowded = asked[crowding <= 1.05 * np.quantile(crowding, 0.1)]
    return int(crowded[np.abs(plane[crowded]).sum(axis=1).argmin()]), np.array(basis)


def _columns_and_rows(rough: Floats, noise: float) -> Floats | None:
    """Correct rough columns and rows, by fitting them to whole numbers outwards from zero."""
    reach = np.abs(rough).max(axis=1)
    order = np.argsort(reach)
    radius, count, fitted = 1.0, 0, None
    while count < len(rough):
        radius = max(radius * _GROWTH, reach[order[count]])
        count = int(np.searchsorted(reach[order], radius, "right"))
        within = rough[order[: count : max(count // _MAX_FITTED, 1)]]
        measured = fitted(within) if fitted else within
        near = (np.abs(measured - measured.round()) <= _MAX_TOLERANCE + 0.05).all(axis=1)
        if len(within) > 20 and near.mean() < 0.7:
            return None
        nodes = measured[near].round()
        if np.linalg.matrix_rank(nodes - nodes[:1]) == 2:
            fitted = _fit(within[near], nodes, noise)
            # A few points that are off the lattice must not bend it.
            error = np.abs(fitted(within[near]) - nodes).max(axis=1)
            usual = error <= max(5 * np.median(error), _TOLERANCE)
            if not usual.all() and np.linalg.matrix_rank(nodes[usual] - nodes[usual][0]) == 2:
                fitted = _fit(within[near][usual], nodes[usual], noise)
    return fitted(rough) if fitted else None


def _fit(source: Floats, target: Floats, noise: float, *, upright: bool = False) -> _Polynomial:
    """The simplest function that fits about as well as any, or to within `noise` steps.

    With `upright`, the simplest of all is one that neither rotates nor shears.
    """
    step = max(len(source) // _MAX_FITTED, 1)
    centre, scale = source.mean(axis=0), float(np.ptp(source, axis=0).max())
    source, target = (source[::step] - centre) / scale, target[::step]
    unit = np.ptp(target, axis=0).max() / scale
    candidates = []
    if upright:
        lines = [np.linalg.lstsq(_terms(source, 1)[:, [0, 1 + a]], target[:, a])[0] for a in (0, 1)]
        weights = np.vstack([[line[0] for line in lines], np.diag([line[1] for line in lines])])
        candidates.append((1, weights))
    for degree in range(1, _MAX_DEGREE + 1):
        terms = _terms(source, degree)
        if degree > 1 and len(source) < 3 * terms.shape[1]:
            break
        candidates.append((degree, np.linalg.lstsq(terms, target, rcond=1e-7)[0]))
    errors = [np.std(_terms(source, d) @ weights - target) / unit for d, weights in candidates]
    good = np.argmax(np.array(errors) <= max(1.5 * min(errors), noise, 1e-5))
    return _Polynomial(centre, scale, *candidates[good])


def _terms(points: Floats, degree: int) -> Floats:
    """The columns 1, x, y, x², xy, y² and so on."""
    x, y = (np.vander(axis, degree + 1, increasing=True) for axis in points.T)
    return np.column_stack([x[:, n - k] * y[:, k] for n in range(degree + 1) for k in range(n + 1)])


def _rounding(points: Floats) -> float:
    """The unit of the last decimal in which the coordinates are written."""
    sample = points[:_MAX_FITTED]
    for decimals in range(8):
        if np.allclose(sample, sample.round(decimals), rtol=0, atol=1e-9):
            return 10.0**-decimals
    return float(np.spacing(np.float32(np.abs(sample).max())))
