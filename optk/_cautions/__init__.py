"""Faults that no method mends: in the order, the readings, or the call itself."""
