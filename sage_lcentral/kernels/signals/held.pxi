# Interrupts that wait for a safe moment.

from libc.signal cimport SIGALRM, SIGINT, SIG_IGN, raise_, sig_atomic_t
from posix.signal cimport SA_RESTART, sigaction, sigaction_t, sigemptyset
from cpython.exc cimport PyErr_CheckSignals

cdef sig_atomic_t held_signal = 0


cdef void note_signal(int number) noexcept nogil:
    global held_signal
    held_signal = number


cdef int raise_pending() except -1:
    try:
        return PyErr_CheckSignals()
    finally:  # PARI repeats the signal if Sage's handler frees one of its objects; that must not strike a clean-up
        PyErr_CheckSignals()


cdef class HeldInterrupts:
    """
    Inside this block, Ctrl-C and Sage's alarm are only noted. They take effect at its end, or at :meth:`let_through`.

    Sage's handler jumps out of whatever C code is running, and Python's raises between any two steps. Neither is safe
    where a lock is held, or where C calls back into Python.
    """

    cdef sigaction_t saved[2]
    cdef object early  # the exception of a signal that had come just before, and that Python had not yet raised

    cdef int hold(self) except -1:
        cdef sigaction_t noting
        memset(&noting, 0, sizeof(noting))
        noting.sa_handler, noting.sa_flags = note_signal, SA_RESTART
        sigemptyset(&noting.sa_mask)
        for i, number in enumerate((SIGINT, SIGALRM)):
            sigaction(number, NULL, &self.saved[i])
            if self.saved[i].sa_handler != SIG_IGN:
                sigaction(number, &noting, NULL)
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.early = error
        return 0

    cdef int release(self) except -1:
        global held_signal
        sigaction(SIGINT, &self.saved[0], NULL)
        sigaction(SIGALRM, &self.saved[1], NULL)
        number, held_signal = held_signal, 0
        early, self.early = self.early, None
        if number:
            raise_(number)
        raise_pending()
        if early is not None:
            raise early
        return 0

    def __enter__(self):
        self.hold()
        return self

    def __exit__(self, *_):
        self.release()

    @property
    def is_pending(self):
        """Whether an interrupt is waiting."""
        return held_signal != 0 or self.early is not None

    def let_through(self):
        """Let a waiting interrupt take effect here. Inside another such block it goes on waiting."""
        if self.is_pending:
            try:
                self.release()
            finally:
                self.hold()
