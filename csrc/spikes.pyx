"""Single pixels that stand out from all their neighbours; see spikes.pyi."""

from cython cimport floating
from libc.math cimport INFINITY


cdef extern from "spikes.h" nogil:
    void ft_mark(...)


cdef struct Surround:
    double low, high, mean


cdef inline Surround surround(const floating *at, Py_ssize_t y, Py_ssize_t x, Py_ssize_t h,
                              Py_ssize_t w) noexcept nogil:
    cdef Surround found = Surround(INFINITY, -INFINITY, 0)
    cdef Py_ssize_t i, j, count = 0
    cdef double value
    for i in range(-1 if y else 0, 2 if y + 1 < h else 1):
        for j in range(-1 if x else 0, 2 if x + 1 < w else 1):
            if i or j:
                value = at[i * w + j]
                found.low, found.high = min(found.low, value), max(found.high, value)
                found.mean += value
                count += 1
    if not count:
        return Surround(at[0], at[0], at[0])
    found.mean /= count
    return found


cdef inline double excess(double value, Surround around) noexcept nogil:
    return value - min(max(value, around.low), around.high)


def mark(const floating[:, ::1] image, signed char[:, ::1] signs, double margin):
    with nogil:
        ft_mark(&image[0, 0], &signs[0, 0], margin, image.shape[0], image.shape[1])


def measure(const floating[:, ::1] image, const Py_ssize_t[::1] pixels, double[::1] excesses,
            double[::1] contrasts):
    cdef Py_ssize_t h = image.shape[0], w = image.shape[1], i, pixel
    cdef const floating *first = &image[0, 0]
    cdef Surround around
    for i in range(pixels.shape[0]):
        pixel = pixels[i]
        around = surround(first + pixel, pixel // w, pixel % w, h, w)
        excesses[i] = excess(first[pixel], around)
        contrasts[i] = first[pixel] - around.mean


def repair(floating[:, ::1] image, const Py_ssize_t[::1] pixels):
    cdef Py_ssize_t h = image.shape[0], w = image.shape[1], i, pixel
    cdef floating *first = &image[0, 0]
    # Twice, because neighbouring defects spoil each other's first mean.
    for i in range(2 * pixels.shape[0]):
        pixel = pixels[i % pixels.shape[0]]
        first[pixel] = surround(first + pixel, pixel // w, pixel % w, h, w).mean
