"""What compiled code is built with: the compiler's settings, threads, and lists of lists as flat arrays."""
