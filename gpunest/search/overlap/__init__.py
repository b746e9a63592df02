"""Engine 2: let parts overlap, remove the overlap on pair fields, and make the result exact."""
