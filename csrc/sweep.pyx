"""One t-QR sweep with L2,1 shrinkage on a Fourier slice; see sweep.pyi.

LAPACK sees the row-major slice M as A = M^T. The sweep commutes with conjugation, so it runs on
A^H = conj(M) without a copy: Q = qr(A^H P), (P, U) = qr(A Q), and A becomes P S U Q^H, where S
shrinks the rows of U, which are the columns of the core D.
"""

from libc.math cimport sqrt
from libc.string cimport memset

include "lapack.pxi"

cdef enum:
    BLOCK = 32


cdef inline scalar conjugate(scalar value) noexcept nogil:
    if scalar is float or scalar is double:
        return value
    else:
        return value.conjugate()


cdef inline double squared(scalar value) noexcept nogil:
    if scalar is float or scalar is double:
        return <double>value * value
    else:
        return <double>value.real * value.real + <double>value.imag * value.imag


cdef bint is_zero(scalar *values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if squared(values[i]) != 0:
            return False
    return True


cdef void set_identity(scalar *out, Py_ssize_t m, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    memset(out, 0, m * n * sizeof(scalar))
    for j in range(n):
        out[j * m + j] = 1


cdef void form_q(Py_ssize_t m, Py_ssize_t n, int block, scalar *reflectors, scalar *t, scalar *q,
                 scalar *work) noexcept nogil:
    """Taken last block first, each block of reflectors touches only the trailing part of Q."""
    cdef Py_ssize_t first = (n - 1) // block * block
    set_identity(q, m, n)
    while first >= 0:
        reflect(m - first, n - first, min(block, n - first), reflectors + first * (m + 1),
                t + first * block, block, q + first * (m + 1), m, work)
        first -= block


cdef Py_ssize_t shrink_rows(scalar *upper, Py_ssize_t ld, const double *thresholds, bint reweight,
                            Py_ssize_t rank, scalar *out) noexcept nogil:
    """Copy a triangle to `out` with its rows shrunk. Return the last surviving row, plus one."""
    cdef Py_ssize_t i, j, kept = 0
    cdef double length, loss
    cdef scalar scale
    memset(out, 0, rank * rank * sizeof(scalar))
    for i in range(rank):
        length = 0
        for j in range(i, rank):
            length += squared(upper[j * ld + i])
        length = sqrt(length)
        if length > thresholds[i]:
            loss = thresholds[i] / length
            scale = <scalar>(1 - (loss * loss if reweight else loss))
            for j in range(i, rank):
                out[j * rank + i] = upper[j * ld + i] * scale
            kept = i + 1
    return kept


def workspace_size(Py_ssize_t height, Py_ssize_t width, Py_ssize_t rank):
    return rank * (max(height, width) + height + rank + 2 * BLOCK)


def sweep(scalar[:, ::1] matrix, scalar[:, ::1] basis, const double[::1] thresholds,
          scalar[::1] workspace, bint restart, bint reweight):
    cdef Py_ssize_t h = matrix.shape[0], w = matrix.shape[1], rank = basis.shape[0], i, j, kept
    cdef int block = min(BLOCK, rank)
    cdef scalar *a = &matrix[0, 0]
    cdef scalar *p = &basis[0, 0]
    cdef scalar *tall = &workspace[0]
    cdef scalar *q = tall + rank * max(h, w)
    cdef scalar *core = q + rank * h
    cdef scalar *t = core + rank * rank
    cdef scalar *work = t + rank * BLOCK

    with nogil:
        if is_zero(a, h * w):
            if restart:
                set_identity(p, w, rank)
        else:
            if restart:
                for j in range(rank):
                    for i in range(h):
                        tall[j * h + i] = conjugate(a[i * w + j])
            else:
                multiply("C", "N", h, rank, w, a, w, p, w, tall)
            factor_qr(h, rank, block, tall, t, work)
            form_q(h, rank, block, tall, t, q, work)

            multiply("N", "N", w, rank, h, a, w, q, h, tall)
            factor_qr(w, rank, block, tall, t, work)
            form_q(w, rank, block, tall, t, p, work)

            kept = shrink_rows(tall, w, &thresholds[0], reweight, rank, core)
            if kept:
                multiply("N", "C", kept, h, rank, core, rank, q, h, tall)
                multiply("N", "N", w, h, kept, p, w, tall, kept, a)
            else:
                memset(a, 0, h * w * sizeof(scalar))
