from abip.presolve.journal cimport Journal
from abip.presolve.matrix cimport Entry, Line, Matrix


cdef enum Queue:
    SHORT_ROWS  # with one entry or none
    COLUMNS
    ROWS
    DOUBLETONS
    WAITING  # long lines with few changes
    QUEUES


cdef struct Ring:
    int* items
    int capacity, head, size


cdef struct Extreme:  # the most or the least that a row can reach within the bounds of its columns
    double total, terms  # of the finite contributions: their sum and their size
    int open  # the number of infinite or huge ones


cdef struct Activity:
    Extreme most, least
    double smallest, largest  # coefficient, in size
    double widest  # the most that one column can move the row


cdef class Model(Matrix):
    cdef readonly Journal journal
    cdef readonly int rows, columns
    cdef double offset
    cdef long long allowance
    cdef Activity* activities
    cdef Ring queues[<int>QUEUES]

    cdef void set_bounds(self, int line, double lower, double upper) noexcept nogil
    cdef int relax(self, int column, int side) except -1 nogil
    cdef int fix(self, int column, double value) except -1 nogil
    cdef int cite(self, int row, int side) except -1 nogil
    cdef void tighten(self, int row, int position, double value) noexcept nogil
    cdef int force(self, int row, int side) except -1 nogil
    cdef int defer(self, int row, int position, bint clipped) except -1 nogil
    cdef int price(self, int row, int position) except -1 nogil
    cdef int substitute(self, int row, int position) except -1 nogil
    cdef int add_equation(self, int row, double factor, int equation) except -1 nogil
    cdef int take_side(self, int row, int side, double value, int twin, double ratio) except -1 nogil
    cdef int merge(self, int column, int twin, double ratio) except -1 nogil
    cdef int remove(self, int line) except -1 nogil
    cdef int infeasible(self, const Entry* weights, int size) except -1 nogil
    cdef int unbounded(self, const Entry* steps, int size) except -1 nogil


cdef inline double bound(const Line* line, double side) noexcept nogil:
    """A side is the sign of the multiplier that prices it: positive for the lower bound."""
    return (&line.lower)[side <= 0]  # without a branch: signs are unpredictable


cdef inline void set_bound(Model model, int line, double side, double value) noexcept nogil:
    if side > 0:
        model.set_bounds(line, value, model.lines[line].upper)
    else:
        model.set_bounds(line, model.lines[line].lower, value)


cdef inline void make_equation(Model model, int row, double side) noexcept nogil:
    """For a row whose dual the other columns' reduced costs already hold to this side's sign."""
    model.set_bounds(row, bound(&model.lines[row], side), bound(&model.lines[row], side))


cdef inline bint affordable(Model model) noexcept nogil:
    """Whether the running rule may still take steps whose cost the removals do not pay for."""
    return model.work < model.allowance


cdef inline void push(Model model, Queue queue, int line) noexcept nogil:
    cdef Ring* ring = &model.queues[<int>queue]
    cdef int room = ring.capacity - ring.head
    if not model.lines[line].queued & (1 << <int>queue):
        model.lines[line].queued |= 1 << <int>queue
        ring.items[ring.head + ring.size if ring.size < room else ring.size - room] = line
        ring.size += 1


cdef inline int pop(Model model, Queue queue) noexcept nogil:
    """The next line that is still in the model, or -1."""
    cdef Ring* ring = &model.queues[<int>queue]
    cdef int line
    while ring.size:
        line = ring.items[ring.head]
        ring.head = ring.head + 1 if ring.head + 1 < ring.capacity else 0
        ring.size -= 1
        model.lines[line].queued &= ~(1 << <int>queue)
        if not model.lines[line].removed:
            return line
    return -1


cdef inline void enqueue(Model model, int line) noexcept nogil:
    if line >= model.first_column:
        push(model, COLUMNS, line)
    else:
        push(model, SHORT_ROWS if model.lines[line].size <= 1 else ROWS, line)


cdef inline void touch(Model model, int line) noexcept nogil:
    """Notes a change. A long line waits until it has one for each 16 entries, which keeps the work linear."""
    cdef Line* changed = &model.lines[line]
    changed.changes += changed.changes <= changed.size
    if line < model.first_column:
        changed.stale = True
    if changed.changes >= changed.size >> 4:
        enqueue(model, line)
    else:
        push(model, WAITING, line)
