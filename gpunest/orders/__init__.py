"""From an order of several materials, and the stock for them, to a layout for each."""
