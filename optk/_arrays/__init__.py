"""Turn other libraries' arrays, dates and units into plain NumPy arrays."""
