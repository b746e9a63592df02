"""The overlap search on GPUs, which join the CPU: the host posts layouts to crews, and takes in their finds."""
