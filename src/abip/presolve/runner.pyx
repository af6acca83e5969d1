"""Calls the rules, and keeps their accounts. Compiled, since a chain may change rule at each link."""

from cpython.time cimport monotonic

from abip.presolve.matrix cimport Arena
from abip.presolve.model cimport WAITING, Model, Queue, enqueue, pop

from abip.events import RuleTally

# One call may spend this many operations per nonzero, plus the constant, on steps that are not linear.
cdef int EFFORT = 20
cdef int BASE_EFFORT = 20_000


cdef struct Account:
    long long rows, columns, nonzeros, calls
    double seconds


cdef class Runner(Arena):
    """The first of the `rules` serve the queues, in their order. A rule that is `None` is switched off."""

    cdef readonly Model model
    cdef list names, functions
    cdef Account* accounts

    def __init__(self, Model model, rules):
        self.model, self.names, self.functions = model, list(rules), list(rules.values())
        self.accounts = <Account*>self.take(len(rules), sizeof(Account))

    @property
    def size(self):
        return self.model.nonzeros + self.model.rows + self.model.columns

    def sweep(self, name):
        self.allow()
        self.call(self.names.index(name))
        self.settle()

    def settle(self):
        """Empties the queues, the earliest first. Long lines that wait for more changes get one turn."""
        cdef int line, queue = 0
        self.allow()
        while (line := pop(self.model, WAITING)) >= 0:
            if self.model.lines[line].changes:
                enqueue(self.model, line)
        while queue < <int>WAITING:
            if self.model.queues[queue].size == 0:
                queue += 1
            elif self.functions[queue] is None:
                while pop(self.model, <Queue>queue) >= 0:
                    pass
            else:
                self.call(queue)
                queue = 0

    def tallies(self):
        cdef Account* account
        tallies = []
        for rule, name in enumerate(self.names):
            account = &self.accounts[<int>rule]
            if account.calls:
                removed = account.rows, account.columns, account.nonzeros
                tallies.append(RuleTally(name, *removed, account.seconds))
        return tuple(tallies)

    cdef void allow(self) noexcept:
        self.model.allowance = self.model.work + EFFORT * self.model.nonzeros + BASE_EFFORT

    cdef int call(self, int rule) except -1:
        if self.functions[rule] is None:
            return 0
        self.book(rule, 1)
        try:
            self.functions[rule](self.model)
        finally:
            self.book(rule, -1)

    cdef void book(self, int rule, int sign) noexcept:
        cdef Account* account = &self.accounts[rule]
        account.rows += sign * self.model.rows
        account.columns += sign * self.model.columns
        account.nonzeros += sign * self.model.nonzeros
        account.seconds -= sign * monotonic()
        account.calls += sign > 0
