# Only other kernels call this module: see _numbers.pxd.
