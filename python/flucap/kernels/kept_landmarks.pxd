cimport cython
from .containers cimport Heap

cdef double inf, USED_UP

@cython.final
cdef class KeptLandmarks:
    cdef readonly int count
    cdef int[::1] starts, operators, rows
    cdef double[::1] shares
    cdef unsigned char[::1] is_near
    @cython.locals(kept=int, first=int, last=int, at=int)
    cdef double charge(self, Heap state, double[::1] left, double[::1] costs) noexcept
    @cython.locals(k=int)
    cdef bint _is_landmark(self, int i, Heap state) noexcept
    cdef double _weight(self, int first, int last, double[::1] left) noexcept
    cdef bint has_room(self, int size) noexcept
    cdef void add(self, int[::1] cut, int size, double[::1] shares) noexcept
