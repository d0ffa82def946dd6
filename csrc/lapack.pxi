# One name for each BLAS or LAPACK routine, whatever the element type. All are column-major.

from scipy.linalg cimport cython_blas as blas
from scipy.linalg cimport cython_lapack as lapack

ctypedef float complex complex64
ctypedef double complex complex128

ctypedef fused scalar:
    float
    double
    complex64
    complex128

cdef enum:
    DEPTH = 64


cdef void multiply(char *op_a, char *op_b, int m, int n, int k, scalar *a, int lda,
                   scalar *b, int ldb, scalar *c) noexcept nogil:
    """c (m x n) = op(a) op(b), where op is "N" for nothing or "C" for the conjugate transpose.

    The sum over k is taken in parts: on Zen 1, OpenBLAS runs long sums at a third of the speed.
    """
    cdef scalar one = 1, beta = 0
    cdef int depth
    while k > 0:
        depth = min(k, DEPTH)
        if scalar is float:
            blas.sgemm(op_a, op_b, &m, &n, &depth, &one, a, &lda, b, &ldb, &beta, c, &m)
        elif scalar is double:
            blas.dgemm(op_a, op_b, &m, &n, &depth, &one, a, &lda, b, &ldb, &beta, c, &m)
        elif scalar is complex64:
            blas.cgemm(op_a, op_b, &m, &n, &depth, &one, a, &lda, b, &ldb, &beta, c, &m)
        else:
            blas.zgemm(op_a, op_b, &m, &n, &depth, &one, a, &lda, b, &ldb, &beta, c, &m)
        a += <Py_ssize_t>depth * (lda if op_a[0] == b"N" else 1)
        b += <Py_ssize_t>depth * (1 if op_b[0] == b"N" else ldb)
        k -= depth
        beta = 1


cdef void factor_qr(int m, int n, int block, scalar *a, scalar *t, scalar *work) noexcept nogil:
    """Householder QR in blocks, in place. geqrt uses matrix products where geqrf would not."""
    cdef int info
    if scalar is float:
        lapack.sgeqrt(&m, &n, &block, a, &m, t, &block, work, &info)
    elif scalar is double:
        lapack.dgeqrt(&m, &n, &block, a, &m, t, &block, work, &info)
    elif scalar is complex64:
        lapack.cgeqrt(&m, &n, &block, a, &m, t, &block, work, &info)
    else:
        lapack.zgeqrt(&m, &n, &block, a, &m, t, &block, work, &info)


cdef void reflect(int m, int n, int k, scalar *v, scalar *t, int ldt, scalar *c, int ld,
                  scalar *work) noexcept nogil:
    """Apply one block of k reflectors to c (m x n) from the left."""
    if scalar is float:
        lapack.slarfb("L", "N", "F", "C", &m, &n, &k, v, &ld, t, &ldt, c, &ld, work, &n)
    elif scalar is double:
        lapack.dlarfb("L", "N", "F", "C", &m, &n, &k, v, &ld, t, &ldt, c, &ld, work, &n)
    elif scalar is complex64:
        lapack.clarfb("L", "N", "F", "C", &m, &n, &k, v, &ld, t, &ldt, c, &ld, work, &n)
    else:
        lapack.zlarfb("L", "N", "F", "C", &m, &n, &k, v, &ld, t, &ldt, c, &ld, work, &n)
