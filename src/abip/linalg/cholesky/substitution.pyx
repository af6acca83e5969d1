"""The triangular solves with a supernodal factor."""

cimport cython
from cython.parallel cimport parallel, threadid
from libc.stdint cimport int64_t

import numpy as np

from abip.clock cimport Clock
from abip.linalg.buffers cimport doubles
from abip.linalg.cholesky.factor cimport Factor
from abip.linalg.cholesky.schedule cimport Schedule
from abip.linalg.cholesky.supernodes cimport Supernode, Supernodes, Update
from abip.linalg.dense cimport gemv, unit_lower_solve

cdef enum:
    BLAS_WIDTH = 4  # narrower blocks are read as fast by plain loops
    BLAS_ENTRIES = 128  # entries that pay for a call of dgemv
    BLAS_TRIANGLE = 48  # the width that pays for a call of dtrsv


@cython.final
cdef class Substitution:
    def __init__(self, Factor factor, int threads, Clock clock):
        self.owners, self.factor, self.tree, self.clock = [], factor, factor.tree, clock
        self.schedule = Schedule(self.tree, block_sizes(self.tree) if threads > 1 else None, threads)
        self.spaces = doubles(self.owners, np.empty(threads * self.tree.tallest))

    cdef void solve(self, double* x) noexcept nogil:
        """x = (L D L')^-1 x, unless the clock runs out."""
        cdef const Supernode* node = self.tree.node
        cdef const double* values = self.factor.values
        cdef const double* pivot = self.factor.pivot
        cdef const int* rows = self.tree.rows
        cdef Py_ssize_t s
        if self.schedule.threads == 1:
            for s in range(self.tree.count):
                if out_of_time(node + s, self.clock):
                    return
                forward_triangle(node + s, values, x)
                push(node + s, values, rows, 0, node[s].below, x, self.spaces)
        else:
            self.schedule.begin_sweep()
            with parallel(num_threads=self.schedule.threads):
                self.forward(x, self.spaces + <Py_ssize_t>threadid() * self.tree.tallest)
        for s in range(self.tree.size):
            x[s] /= pivot[s]
        if self.schedule.threads == 1:
            for s in range(self.tree.count - 1, -1, -1):
                if out_of_time(node + s, self.clock):
                    return
                pull(node + s, values, rows, 0, node[s].below, x, self.spaces)
                backward_triangle(node + s, values, x)
        else:
            self.schedule.begin_sweep()
            with parallel(num_threads=self.schedule.threads):
                self.backward(x, self.spaces + <Py_ssize_t>threadid() * self.tree.tallest)

    cdef void forward(self, double* x, double* space) noexcept nogil:
        """A subtree pushes its results into its own rows. A supernode of the top pulls what it is owed."""
        cdef const Supernode* node
        cdef const Supernode* source
        cdef const Update* update
        cdef const double* values = self.factor.values
        cdef const int* rows = self.tree.rows
        cdef int64_t k
        cdef int s, own, end, task = self.schedule.take()
        while task < self.schedule.count:
            end = self.tree.node[self.schedule.task[task].end].first
            for s in range(self.schedule.task[task].begin, self.schedule.task[task].end):
                node = &self.tree.node[s]
                if out_of_time(node, self.clock):
                    self.schedule.finish(s)
                    continue
                if task >= self.schedule.subtrees:
                    for k in range(node.updates, node[1].updates):
                        update = &self.tree.updates[k]
                        self.schedule.wait_for(update.source)
                        source = &self.tree.node[update.source]
                        push(source, values, rows, update.skip, update.count, x, space)
                forward_triangle(node, values, x)
                own = node.below
                while own and rows[node.rows + own - 1] >= end:
                    own -= 1
                push(node, values, rows, 0, own, x, space)
                self.schedule.finish(s)
            task = self.schedule.take()

    cdef void backward(self, double* x, double* space) noexcept nogil:
        cdef const Supernode* node
        cdef const double* values = self.factor.values
        cdef const int* rows = self.tree.rows
        cdef int s, near, task = self.schedule.count - 1 - self.schedule.take()
        while task >= 0:
            for s in range(self.schedule.task[task].end - 1, self.schedule.task[task].begin - 1, -1):
                node = &self.tree.node[s]
                if out_of_time(node, self.clock):
                    self.schedule.finish(s)
                    continue
                near = node.below
                if task >= self.schedule.subtrees:  # the far rows need not wait for the parent
                    near = 0
                    while near < node.below and self.tree.owner[rows[node.rows + near]] == node.parent:
                        near += 1
                    if near < node.below:
                        self.schedule.wait_for(self.tree.owner[rows[node.rows + near]])
                        pull(node, values, rows, near, node.below - near, x, space)
                if node.parent >= 0:
                    self.schedule.wait_for(node.parent)
                pull(node, values, rows, 0, near, x, space)
                backward_triangle(node, values, x)
                self.schedule.finish(s)
            task = self.schedule.count - 1 - self.schedule.take()


cdef inline bint out_of_time(const Supernode* node, Clock clock) noexcept nogil:
    return node.width >= BLAS_TRIANGLE and clock.expired()


cdef inline void push(
    const Supernode* node, const double* values, const int* rows, Py_ssize_t skip, Py_ssize_t count,
    double* x, double* space,
) noexcept nogil:
    """x[some rows below] -= L[those rows, the node's columns] x[the node's columns]"""
    cdef Py_ssize_t i, j = 0, height = node.width + node.below
    cdef const double* column = values + node.values + node.width + skip
    cdef double a, b
    rows += node.rows + skip
    if node.width >= BLAS_WIDTH and node.width * count >= BLAS_ENTRIES:
        gemv(b"N", count, node.width, 1, column, height, x + node.first, 0, space)
        for i in range(count):
            x[rows[i]] -= space[i]
        return
    while j + 1 < node.width:
        a, b = x[node.first + j], x[node.first + j + 1]
        for i in range(count):
            x[rows[i]] -= a * column[i] + b * column[height + i]
        column += 2 * height
        j += 2
    if j < node.width:
        a = x[node.first + j]
        for i in range(count):
            x[rows[i]] -= a * column[i]


cdef inline void pull(
    const Supernode* node, const double* values, const int* rows, Py_ssize_t skip, Py_ssize_t count,
    double* x, double* space,
) noexcept nogil:
    """x[the node's columns] -= L[some rows below, those columns]' x[those rows]"""
    cdef Py_ssize_t i, j = 0, height = node.width + node.below
    cdef const double* column = values + node.values + node.width + skip
    cdef double a, b
    rows += node.rows + skip
    if node.width >= BLAS_WIDTH and node.width * count >= BLAS_ENTRIES:
        for i in range(count):
            space[i] = x[rows[i]]
        gemv(b"T", count, node.width, -1, column, height, space, 1, x + node.first)
        return
    while j + 1 < node.width:
        a = b = 0
        for i in range(count):
            a += column[i] * x[rows[i]]
            b += column[height + i] * x[rows[i]]
        x[node.first + j] -= a
        x[node.first + j + 1] -= b
        column += 2 * height
        j += 2
    if j < node.width:
        a = 0
        for i in range(count):
            a += column[i] * x[rows[i]]
        x[node.first + j] -= a


cdef inline void forward_triangle(const Supernode* node, const double* block, double* x) noexcept nogil:
    cdef Py_ssize_t i, j, height = node.width + node.below
    cdef double known
    block += node.values
    x += node.first
    if node.width >= BLAS_TRIANGLE:
        unit_lower_solve(b"N", node.width, block, height, x)
        return
    for j in range(node.width - 1):
        known = x[j]
        for i in range(j + 1, node.width):
            x[i] -= known * block[j * height + i]


cdef inline void backward_triangle(const Supernode* node, const double* block, double* x) noexcept nogil:
    cdef Py_ssize_t i, j, height = node.width + node.below
    cdef double known
    block += node.values
    x += node.first
    if node.width >= BLAS_TRIANGLE:
        unit_lower_solve(b"T", node.width, block, height, x)
        return
    for i in range(node.width - 1, 0, -1):
        known = x[i]
        for j in range(i):
            x[j] -= known * block[j * height + i]


cdef block_sizes(Supernodes tree):
    cdef double[::1] sizes = np.empty(tree.count)
    cdef int s
    for s in range(tree.count):
        sizes[s] = (tree.node[s].width + 1.0) * (tree.node[s].width + tree.node[s].below)
    return sizes
