"""What compiled code shares, and the running of threads and processes."""
