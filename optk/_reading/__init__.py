"""Read the arguments of a call, and lay the data out as sorted series."""
