"""What the fast kernels are written in: Numba functions over flat memory and explicit vectors.

Plain loops over NumPy arrays vectorise badly, and count references at every call. Here an array is a bare
pointer (`memory`), a vector is an LLVM vector that any processor lowers in its own way (`vector`), and a
kernel with all that it calls is optimised once, as one program (`kernel`).
"""
