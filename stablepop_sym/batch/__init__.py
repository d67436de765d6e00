"""Many stable populations at once: from a file of tables, or from arrays with one row for each.

The life table, the readings, the evaluator and the count of roots each have a twin here, on arrays of floats. The twins
are kept for speed: a table takes a fraction of a millisecond, where the exact path takes tens. That path takes over
every figure whose digits they cannot vouch for.
"""
