"""The means of one run: its options, its budget and its best layout."""
