"""Cumulants in a few variables, reconstructed from their values modulo primes.

The determinant of a large model is far longer than its cumulants in lowest terms. Here no
polynomial but the answer is ever formed, so the cost follows the size of the answer.

``variables`` changes to the fewest variables. ``sampler`` finds the cumulants at many points with
the solver of ``elimination``, and ``probes`` chooses points and counts the work. ``interpolation``
turns values into polynomials modulo a prime, and ``lifting`` turns those into whole numbers.
``rational_functions`` states the method.
"""
