"""They run the tasks of the improving loop, and know no strategy."""
