"""Market share, where a client's gain from a site does not end when another site is nearer.

Scale a client's utilities so that its competitors' sum to 1. With our sites' sum at U, it loses
1 / (1 + U) of its demand. For a price p in [0, 1], put q = 1 − √(1 − p), and let a site of
utility u gain

    g(u) = q² · u  while 1 / (1 + u) > q,  and  p − 1 / (1 + u)  from there on.

The line is the tangent from (0, 0) to the curve, so g is concave with g(0) = 0. Hence
Σ g(u) ≥ g(Σ u) ≥ p − 1 / (1 + U): the client loses at least its price less the sites' gains.
That is all that the engine's bounds ask of a gain.
"""
