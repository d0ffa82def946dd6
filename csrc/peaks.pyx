"""Find, measure and thin out the peaks of a score map; see peaks.pyi."""

from cython cimport floating
from libc.math cimport fabs, sqrt
from libc.string cimport memset

cdef enum:
    X, Y, WIDTH, HEIGHT, SCORE, SPATIAL, AMPLITUDE


cdef inline bint is_summit(const floating *at, Py_ssize_t y, Py_ssize_t x, Py_ssize_t h,
                           Py_ssize_t w) noexcept nogil:
    """Of equal neighbours the first counts, so that a plateau has a peak."""
    cdef Py_ssize_t i, j, offset
    for i in range(-1 if y else 0, 2 if y + 1 < h else 1):
        for j in range(-1 if x else 0, 2 if x + 1 < w else 1):
            offset = i * w + j
            if at[offset] > at[0] or (offset < 0 and at[offset] == at[0]):
                return False
    return True


cdef inline double half_way_out(const floating *at, Py_ssize_t stride,
                                Py_ssize_t room) noexcept nogil:
    """How far from `at` the value has fallen to half, or the image ends."""
    cdef double inner = 1, outer
    cdef Py_ssize_t k
    for k in range(1, room + 1):
        outer = at[k * stride] / at[0]
        if outer <= 0.5:
            return k - 1 + (inner - 0.5) / (inner - outer)
        inner = outer
    return room + 0.5


def find(const floating[:, ::1] scores, const floating[:, ::1] spatial,
         const floating[:, ::1] shape, double[:, ::1] out, double least_score,
         double least_spatial, Py_ssize_t reach):
    cdef Py_ssize_t h = scores.shape[0], w = scores.shape[1], y, x, count = 0
    cdef floating score_bar = least_score, spatial_bar = least_spatial
    cdef double left, right, up, down
    cdef const floating *at
    cdef const floating *score_row
    cdef const floating *spatial_row
    with nogil:
        for y in range(h):
            score_row, spatial_row = &scores[y, 0], &spatial[y, 0]
            for x in range(w):
                if not (
                    (score_row[x] > score_bar and is_summit(score_row + x, y, x, h, w))
                    or (spatial_row[x] > spatial_bar and is_summit(spatial_row + x, y, x, h, w))
                ):
                    continue
                at = &shape[y, x]
                if at[0] == 0:
                    continue
                if count < out.shape[0]:
                    left = half_way_out(at, -1, min(x, reach))
                    right = half_way_out(at, 1, min(w - 1 - x, reach))
                    up = half_way_out(at, -w, min(y, reach))
                    down = half_way_out(at, w, min(h - 1 - y, reach))
                    out[count, X] = x + (right - left) / 2
                    out[count, Y] = y + (down - up) / 2
                    out[count, WIDTH] = left + right
                    out[count, HEIGHT] = up + down
                    out[count, SCORE] = score_row[x]
                    out[count, SPATIAL] = spatial_row[x]
                    out[count, AMPLITUDE] = at[0]
                count += 1
    return count


def thin(const double[:, ::1] peaks, const Py_ssize_t[::1] order, unsigned char[:, ::1] claimed,
         Py_ssize_t[::1] kept, double margin):
    cdef Py_ssize_t h = claimed.shape[0], w = claimed.shape[1], count = 0, k, i, x, y, row, half
    cdef double radius
    with nogil:
        memset(&claimed[0, 0], 0, h * w)
        for k in range(order.shape[0]):
            i = order[k]
            x = min(max(<Py_ssize_t>(peaks[i, X] + 0.5), 0), w - 1)
            y = min(max(<Py_ssize_t>(peaks[i, Y] + 0.5), 0), h - 1)
            if claimed[y, x]:
                continue
            kept[count] = i
            count += 1
            radius = margin + max(peaks[i, WIDTH], peaks[i, HEIGHT])
            for row in range(max(y - <Py_ssize_t>radius, 0), min(y + <Py_ssize_t>radius + 1, h)):
                half = <Py_ssize_t>sqrt(fabs(radius * radius - (row - y) * (row - y)))
                memset(&claimed[row, max(x - half, 0)], 1, min(x + half + 1, w) - max(x - half, 0))
    return count
