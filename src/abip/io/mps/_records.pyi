# Only other kernels call this module: see _records.pxd.
