"""Layouts as sequences of parts, which a decoder places one by one."""
