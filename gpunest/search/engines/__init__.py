"""The means of making and changing layouts. They know no strategy."""
