"""Pixels that stand out from their neighbours with a hard edge; see spikes.pyi."""

from cython cimport floating
from libc.math cimport INFINITY


cdef extern from "spikes.h" nogil:
    void ft_mark(...)

cdef enum:
    ARM = 4  # the pixel itself and three more, along each of four directions


def mark(const floating[:, ::1] image, signed char[:, ::1] signs, double margin):
    with nogil:
        ft_mark(&image[0, 0], &signs[0, 0], margin, image.shape[0], image.shape[1])


cdef inline Py_ssize_t inside(Py_ssize_t centre, Py_ssize_t step, Py_ssize_t length) noexcept nogil:
    """An arm that would leave the image is folded back onto the opposite one."""
    if 0 <= centre + step < length:
        return centre + step
    return min(max(centre - step, 0), length - 1)


def gather(const floating[:, ::1] image, const Py_ssize_t[::1] pixels, double[:, :, ::1] crosses):
    cdef Py_ssize_t h = image.shape[0], w = image.shape[1], i, k, y, x
    for i in range(pixels.shape[0]):
        y, x = pixels[i] // w, pixels[i] % w
        for k in range(ARM):
            crosses[i, 0, k] = image[inside(y, -k, h), x]
            crosses[i, 1, k] = image[inside(y, k, h), x]
            crosses[i, 2, k] = image[y, inside(x, -k, w)]
            crosses[i, 3, k] = image[y, inside(x, k, w)]


def softness(const double[:, :, ::1] crosses, double[::1] out):
    cdef Py_ssize_t i, arm, edge
    cdef double steps, skirts
    cdef const double *v
    for i in range(crosses.shape[0]):
        steps = skirts = 0
        for arm in range(4):
            v = &crosses[i, arm, 0]
            edge = 2 if v[1] - v[2] > 2 * (v[0] - v[1]) else 1
            steps += v[edge - 1] - v[edge]
            skirts += v[edge] - v[edge + 1]
        out[i] = skirts / steps if steps > 0 else INFINITY


def repair(floating[:, ::1] image, const Py_ssize_t[::1] pixels):
    cdef Py_ssize_t h = image.shape[0], w = image.shape[1], i, y, x
    # Twice, because neighbouring defects spoil each other's first mean.
    for i in range(2 * pixels.shape[0]):
        y, x = pixels[i % pixels.shape[0]] // w, pixels[i % pixels.shape[0]] % w
        image[y, x] = (image[inside(y, -1, h), x] + image[inside(y, 1, h), x]
                       + image[y, inside(x, -1, w)] + image[y, inside(x, 1, w)]) / 4
