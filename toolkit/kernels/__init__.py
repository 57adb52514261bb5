"""What compiled code is built with: the compiler's settings and cache, threads, and lists of lists as flat arrays."""
