"""Every complex solution of ∫ e^{-za} f(a) da = c, with a proof that none is missing.

`equation` turns the function into terms that Arb can evaluate and bound. `locating` finds starts at double
precision, `refining` sharpens each to a proved disc, `counting` applies the argument principle, and `search`
holds the two answers against each other.
"""
