"""From a point x and a w in the polytope, to bounds on the optimum that rounding cannot falsify.

For any z, g(z) is above g's tangent at x, and f(z) is above w.z. So the optimum is at least

    g(x) + w.x - (how far the *residual* r = grad g(x) + w can lead downhill from x).

The last term is the *Fenchel gap*. It would be 0 if r were, but r is known only to rounding, and
even that much leads down without end unless something is shown to stop it. `gaps` has the
arguments that show it, and `bounds.accept` is the one place where they become bounds.
"""
