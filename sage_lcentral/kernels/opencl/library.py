"""PyOpenCL, loaded whole. A Ctrl-C during its import would be lost, or make the next import abort the process."""

from ..threads import uninterrupted

with uninterrupted():
    import pyopencl as cl

__all__ = ["cl"]
