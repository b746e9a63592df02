"""Engine 1: layouts as sequences of parts, which a decoder places one by one."""
