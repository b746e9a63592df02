"""The searches. They know the interface of a back end, never a particular one."""
