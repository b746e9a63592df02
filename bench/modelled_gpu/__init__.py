"""A GPU that exists only on a virtual clock. docs/gpu.md states the assumptions.

The search runs in a child process, on a stand-in for CuPy. At each launch the parent stops the child, runs the
kernel on the real cores, and lets the child go on with its clock set back by that pause. So the host's work takes
its real time, the kernels give their real results, and only their duration is assumed.
"""
