"""How kernels are compiled: the decorators. `declared` has the types that a kernel's arguments may have."""

from island_de.search.compiling.kernels import helper, hot_kernel, inlined, kernel, vector_kernel

__all__ = ["helper", "hot_kernel", "inlined", "kernel", "vector_kernel"]
