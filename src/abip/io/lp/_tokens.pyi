# Only other kernels call this module: see _tokens.pxd.
