# Interrupts that let a call into a library finish, if it does so soon.

from libc.signal cimport SIG_DFL, SIGVTALRM
from posix.time cimport ITIMER_VIRTUAL, itimerval, setitimer

import signal as python_signal

cdef extern from "Python.h":
    int PyErr_SetInterruptEx(int number) nogil

cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    pthread_t pthread_self()
    int pthread_equal(pthread_t, pthread_t)
    int pthread_kill(pthread_t, int)

ctypedef void (*Handler)(int) noexcept nogil

cdef int PATIENCE_MICROSECONDS = 500000  # of processor time

cdef sig_atomic_t waiting_signal = 0
cdef sigaction_t usual_interrupt, usual_alarm, usual_timer
cdef pthread_t patient_thread


cdef void set_timer(int microseconds) noexcept nogil:
    cdef itimerval timer
    memset(&timer, 0, sizeof(timer))
    timer.it_value.tv_usec = microseconds
    setitimer(ITIMER_VIRTUAL, &timer, NULL)


cdef void postpone(int number) noexcept nogil:
    """Python's next step passes it on; or the timer does, if that comes first."""
    global waiting_signal
    if not waiting_signal:
        set_timer(PATIENCE_MICROSECONDS)
    waiting_signal = number
    PyErr_SetInterruptEx(SIGVTALRM)


cdef void pass_on(int _) noexcept nogil:
    global waiting_signal
    cdef int number = waiting_signal
    if not pthread_equal(pthread_self(), patient_thread):
        pthread_kill(patient_thread, SIGVTALRM)
    elif number:
        waiting_signal = 0
        set_timer(0)
        (<Handler>(usual_interrupt.sa_handler if number == SIGINT else usual_alarm.sa_handler))(number)


def _at_the_next_step(*_):
    pass_on(0)
    raise_pending()


cdef void handle(int number, Handler handler) noexcept:
    cdef sigaction_t action
    memset(&action, 0, sizeof(action))
    action.sa_handler = handler
    sigemptyset(&action.sa_mask)
    sigaction(number, &action, NULL)


cdef class PatientInterrupts:
    """
    Inside this block of the main thread, Ctrl-C and Sage's alarm take effect at the next step of Python.

    Sage's handler would jump out of FLINT or BLAS at once. If that has the lock of ``malloc``, or one of its own, the
    process then hangs. Short calls have such a lock for much of their time, so only a long one is left by a jump.
    """

    cdef readonly bint is_in_force  # the block cannot be nested
    cdef object python_timer

    def __enter__(self):
        global patient_thread
        sigaction(SIGVTALRM, NULL, &usual_timer)
        self.python_timer = python_signal.signal(SIGVTALRM, _at_the_next_step)
        patient_thread = pthread_self()
        handle(SIGVTALRM, pass_on)
        sigaction(SIGINT, NULL, &usual_interrupt)
        sigaction(SIGALRM, NULL, &usual_alarm)
        if usual_interrupt.sa_handler not in (SIG_IGN, SIG_DFL):
            handle(SIGINT, postpone)
        if usual_alarm.sa_handler not in (SIG_IGN, SIG_DFL):
            handle(SIGALRM, postpone)
        self.is_in_force = True

    def __exit__(self, *_):
        self.is_in_force = False
        sigaction(SIGINT, &usual_interrupt, NULL)
        sigaction(SIGALRM, &usual_alarm, NULL)
        pass_on(0)
        with HeldInterrupts():
            python_signal.signal(SIGVTALRM, self.python_timer or python_signal.SIG_DFL)
            sigaction(SIGVTALRM, &usual_timer, NULL)


patient_interrupts = PatientInterrupts()
