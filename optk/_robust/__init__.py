"""Tell noise from what is not: outliers and padding."""
