# Raw pointers into NumPy arrays. The array is appended to `owners`, which must outlive the pointer.

cimport cython
from libc.stdint cimport int64_t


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


@cython.boundscheck(False)
cdef inline int64_t* offsets(list owners, array) except? NULL:
    cdef const int64_t[::1] view = array
    owners.append(array)
    return <int64_t*>&view[0]
