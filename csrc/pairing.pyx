"""Pair tracks with peaks; see pairing.pyi. Both loops are too short to give up the GIL for."""


def within(const double[:, :] centres, const double[:] limits, const double[:, :] points,
           Py_ssize_t[:, ::1] pairs, double[::1] distances):
    cdef Py_ssize_t i, j, count = 0
    cdef double x, y, limit, distance
    for i in range(centres.shape[0]):
        x, y, limit = centres[i, 0], centres[i, 1], limits[i]
        for j in range(points.shape[0]):
            distance = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2
            if distance < limit:
                if count < distances.shape[0]:
                    pairs[0, count], pairs[1, count], distances[count] = i, j, distance
                count += 1
    return count


def claim(const Py_ssize_t[::1] firsts, const Py_ssize_t[::1] seconds, Py_ssize_t[::1] order,
          unsigned char[:, ::1] taken):
    cdef Py_ssize_t k, pair, count = 0
    for k in range(order.shape[0]):
        pair = order[k]
        if not (taken[0, firsts[pair]] or taken[1, seconds[pair]]):
            taken[0, firsts[pair]] = taken[1, seconds[pair]] = 1
            order[count] = pair
            count += 1
    return count
