cimport cython
from .containers cimport Heap, Lists
from .exploration cimport RelaxedTask
from .kept_landmarks cimport KeptLandmarks

cdef double inf, USED_UP

@cython.final
cdef class Justification:
    cdef RelaxedTask task
    cdef Lists achievers
    cdef Heap heap
    cdef double[::1] probabilities, values
    cdef readonly double[::1] left
    cdef int[::1] depths, missing, dearest
    cdef readonly long long steps
    cdef start_from(self, list facts, double[::1] costs)
    cdef void lower_cost(self, int operator, double cost) noexcept
    cdef void propagate(self, bint is_first) noexcept
    @cython.locals(is_tied=bint)
    cdef int _dearest_need(self, int trigger, int dearest) noexcept
    cdef void _relax(self, int achiever) noexcept

@cython.final
cdef class GoalZone:
    cdef RelaxedTask task
    cdef readonly Justification hmax
    cdef Lists givers
    cdef int[::1] common, nodes, marks, queue, missing
    cdef int size, mark
    cdef bint is_explored
    cdef void clear(self) noexcept
    cdef void grow_from(self, int goal) noexcept
    cdef bint is_entrance(self, int trigger) noexcept
    cdef bint is_near(self, int node) noexcept
    cdef bint _may_lie_before_an_entrance(self) noexcept
    cdef void _explore_around(self) noexcept

@cython.final
cdef class LmCut:
    cdef GoalZone zone
    cdef readonly Justification hmax
    cdef int[::1] goal, cut
    cdef double[::1] changes, shares
    cdef object check
    cdef long long next_check
    cpdef double cost(self, list facts, double[::1] costs, KeptLandmarks kept, list landmarks)
    cdef void _keep_cut(self, int count, KeptLandmarks kept) noexcept
    cdef int _dearest_goal(self) noexcept
    cdef int _find_cut(self) noexcept
    cdef double _charge_cut(self, int count, double[::1] costs) noexcept
