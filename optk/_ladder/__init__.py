"""Check an estimate, and climb from it to a better one if the evidence is plain.

`screen` picks out the series that are in doubt. For each, `rungs` works out other
calls as they are needed, `outliers` and `leaks` compare them, and `climb` chooses one.
They are second opinions: estimates that must agree if the model holds.

====================================  ===============
Second opinion                        If it differs
====================================  ===============
leave out the straight runs           flat
set aside what stands out             outliers
twice and three times the lag         correlation
a higher degree                       curve
====================================  ===============

Each row builds on those above it. Where two estimates differ, the finding says what
the second presumes, and which options give it. No finding decides which is right.
"""
