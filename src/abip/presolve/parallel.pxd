from abip.presolve.model cimport Model

# Is handed two lines and the ratio of the second to the first. It may remove either.
ctypedef int (*Resolve)(Model model, int first, int second, double ratio) except -1 nogil

cdef int resolve_parallel(Model model, int begin, int end, Resolve resolve) except -1
