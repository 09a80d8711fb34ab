"""Linear interpolation between scattered points, as a matrix that any values can reuse."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay, QhullError

from reliability_core.arrays import FloatArray, IntArray


def interpolation_weights(known: FloatArray, wanted: FloatArray) -> csr_array:
    """`weights @ values` is linear on the Delaunay triangles of the known points.

    Outside them it takes the value at the nearest point of their outline, so it is continuous
    and never leaves the range of the values.
    """
    corners = np.zeros((len(wanted), 3), np.int64)
    shares = np.zeros((len(wanted), 3))
    outside = np.ones(len(wanted), np.bool_)
    try:
        mesh = Delaunay(known)
    except QhullError:  # Fewer than three points, or all on one line.
        along = np.argsort(known[:, np.ptp(known, axis=0).argmax()])
        outline = np.column_stack([along, np.append(along[1:], along[-1])])
    else:
        outline = mesh.convex_hull
        triangle = mesh.find_simplex(wanted)
        outside = triangle < 0
        transform = mesh.transform[triangle[~outside]]
        first_two = np.einsum("nij,nj->ni", transform[:, :2], wanted[~outside] - transform[:, 2])
        corners[~outside] = mesh.simplices[triangle[~outside]]
        shares[~outside] = np.column_stack([first_two, 1 - first_two.sum(axis=1)])

    corners[outside, :2], share = _nearest_on_outline(known, outline, wanted[outside])
    shares[outside, :2] = np.column_stack([1 - share, share])
    row_starts = 3 * np.arange(len(wanted) + 1)
    return csr_array((shares.ravel(), corners.ravel(), row_starts), (len(wanted), len(known)))


def _nearest_on_outline(
    known: FloatArray, outline: IntArray, wanted: FloatArray
) -> tuple[IntArray, FloatArray]:
    """For each point, the ends of the nearest side, and how far along it the nearest point is."""
    least = np.full(len(wanted), np.inf)
    ends, share = np.zeros((len(wanted), 2), np.int64), np.zeros(len(wanted))
    for side in outline:
        start, end = known[side]
        along, offset = end - start, wanted - start
        side_share = np.clip(offset @ along / (along @ along or 1), 0, 1)
        distance = np.hypot(*(offset - side_share[:, None] * along).T)
        nearer = distance < least
        least[nearer], ends[nearer], share[nearer] = distance[nearer], side, side_share[nearer]
    return ends, share
