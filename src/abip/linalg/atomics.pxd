# The little that threads need to hand work to each other.

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    #define abip_load(flag) InterlockedOr((volatile LONG*)(flag), 0)
    #define abip_store(flag, value) InterlockedExchange((volatile LONG*)(flag), value)
    #define abip_next(counter) InterlockedExchangeAdd((volatile LONG*)(counter), 1)
    #define abip_yield() SwitchToThread()
    #else
    #include <sched.h>
    #define abip_load(flag) __atomic_load_n(flag, __ATOMIC_ACQUIRE)
    #define abip_store(flag, value) __atomic_store_n(flag, value, __ATOMIC_RELEASE)
    #define abip_next(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    #define abip_yield() sched_yield()
    #endif
    #ifdef _OPENMP
    #define ABIP_THREADED 1
    #else
    #define ABIP_THREADED 0
    #endif
    """
    int load "abip_load"(int* flag) nogil
    void store "abip_store"(int* flag, int value) nogil
    int take_next "abip_next"(int* counter) nogil
    void yield_core "abip_yield"() nogil
    bint THREADED "ABIP_THREADED"
