"""One module for each rule. It sums up a stretch of a route, and joins two such summaries.

A rule that an instance lacks is None. Each function takes its rule first, so that numba compiles it away then.
A new rule is a module here, a field of `route.Rules` and of `region.Region`, and its lines in `costs`.
"""
