"""Tell noise from what is not: outliers, padding, and the loud part of a law."""
