"""One module for each rule, which ends with the rule's record; see `record`. `catalogue` lists them.

A rule that an instance lacks is None. Each compiled function takes its rule first, so that numba can drop it then.
"""
