# Raw pointers into NumPy arrays. The array is appended to `owners`, which must outlive the pointer.

cimport cython


cdef extern from *:
    ctypedef double* Distinct "double* __restrict"  # aliases no other argument, so loops can be vectorised


@cython.boundscheck(False)
cdef inline double* doubles(list owners, array) except? NULL:
    cdef const double[::1] view = array
    owners.append(array)
    return <double*>&view[0]


@cython.boundscheck(False)
cdef inline int* ints(list owners, array) except? NULL:
    cdef const int[::1] view = array
    owners.append(array)
    return <int*>&view[0]


cdef inline void* records(list owners, Py_ssize_t count, Py_ssize_t size) except NULL:
    # Zeroed room for `count` structures of `size` bytes.
    from numpy import zeros

    return doubles(owners, zeros(count * size // sizeof(double) + 1))
