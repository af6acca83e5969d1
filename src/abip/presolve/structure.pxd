from abip.presolve.model cimport Model

cdef int entangled_equations(Model model, int* rows) except -1
cdef int overdetermined(Model model, int* rows, int count) except -1
