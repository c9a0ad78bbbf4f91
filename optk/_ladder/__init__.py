"""Check an estimate, and climb from it to a better one if the evidence is plain.

`screen` picks out the series that are in doubt. For each, `rungs` works out other
calls as they are needed, `evidence` compares them, and `climb` chooses one.
"""
