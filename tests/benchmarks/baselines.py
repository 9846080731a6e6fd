"""What a careful user would write without gtkit: the yardsticks for speed.py."""

import numpy as np


class BoundaryDescent:
    """The paper's O(TN) iteration as whole-array NumPy expressions.

    Like gtkit's, it is right for a pool of one, where b is zero. A prior of 1 would still break it.
    """

    def __init__(self, Q, p):
        self.Q, self.p = Q.copy(), p

    def step(self, size):
        Q, p = self.Q, self.p
        a = 1 - Q * p
        G = a.prod(axis=1, keepdims=True) / a
        b = 1 - Q * G
        zero = b <= 0
        b[zero] = 1
        rest, zeros = (1 - p) * b.prod(axis=0), zero.sum(axis=0)
        errors = rest * (zeros == 0)
        w = G * np.where(zero, rest * (zeros == 1), errors) / b
        J = np.einsum("ti,ti->t", Q, w)[:, None]
        self.Q = np.clip(Q - size * (J * p - w) / a, 0, 1)
        return errors.sum()


class NumpyDescent:
    """The same for interior points only, and tuned: no operation allocates a matrix."""

    def __init__(self, Q, p):
        self.Q, self.p, self.q = Q.copy(), p, 1 - p
        self.a, self.G, self.b = (np.empty_like(Q) for _ in range(3))

    def step(self, size):
        Q, p, a, G, b = self.Q, self.p, self.a, self.G, self.b
        np.subtract(1, np.multiply(Q, p, out=a), out=a)
        np.divide(a.prod(axis=1)[:, None], a, out=G)
        np.subtract(1, np.multiply(Q, G, out=b), out=b)
        errors = self.q * b.prod(axis=0)
        w = np.divide(np.multiply(G, errors, out=G), b, out=G)
        J = np.einsum("ti,ti->t", Q, w)
        np.subtract(np.multiply(size * J[:, None], p, out=b), np.multiply(w, size, out=w), out=b)
        np.clip(np.subtract(Q, np.divide(b, a, out=b), out=Q), 0, 1, out=Q)
        return errors.sum()


class JaxDescent:
    """The same iteration by jitted automatic differentiation, in float64."""

    def __init__(self, Q, p):
        import jax
        import jax.numpy as jnp

        jax.config.update("jax_enable_x64", True)

        def f(Q):
            a = 1 - Q * p
            return ((1 - p) * (1 - Q * a.prod(axis=1, keepdims=True) / a).prod(axis=0)).sum()

        def update(Q, size):
            value, slope = jax.value_and_grad(f)(Q)
            return jnp.clip(Q - size * slope, 0, 1), value

        self.Q, self.update = jnp.array(Q), jax.jit(update, donate_argnums=0)

    def step(self, size):
        self.Q, value = self.update(self.Q, size)
        return value.block_until_ready()


def matmul_fp_rate(G, p, trials, rng, batch=1000):
    """The DND false-positive rate by batched float32 matrix products."""
    G, p = np.asarray(G, dtype=np.float32), p.astype(np.float32)
    wrong = healthy = 0
    for _ in range(trials // batch):
        infected = rng.random((batch, len(p)), dtype=np.float32) < p
        negative = infected.astype(np.float32) @ G.T == 0
        ill = np.count_nonzero(infected)
        wrong += np.count_nonzero(negative.astype(np.float32) @ G == 0) - ill
        healthy += infected.size - ill
    return wrong / healthy
