import numpy as np
import pytest

from annotated.fields import DEFAULT_PRIME, Ring, SumCheck
from annotated.fields.sumcheck import weighted_sums
from annotated.fields.sumcheck.scripted import Scripted
from annotated.fields.sumcheck.weighted_sums import AtKeys, Summand, over_keys
from annotated.fields.tensors import Tensor
from annotated.shares import Shares
from annotated.wide import from_integers


@pytest.mark.parametrize(("variables", "many"), [(3, 99), (13, 999), (42, 9), (70, 9)])
def test_a_sum_with_weights_at_some_keys_is_proved(monkeypatch, variables, many):
    """In long stages and short ones, with keys that share their upper bits, and that merge near the end."""
    monkeypatch.setattr(weighted_sums, "_MANY_KEYS", many)
    ring, rng = Ring([DEFAULT_PRIME, 97]), np.random.default_rng(variables)
    keys = [
        (int(high) << variables - 2 | int(low) >> 5) % 2**variables
        for high, low in rng.integers(999, size=(300, 2))
    ]
    counts, listed = rng.integers(-9, 9, (1, 300)), {key ^ i % 2: i + 1 for i, key in enumerate(keys[:40])}
    words, weights = (
        from_integers(keys, variables),
        AtKeys(from_integers(list(listed), variables), ring(list(listed.values()))),
    )
    shares = Shares([(words[:, part], counts[:, part]) for part in (slice(100), slice(100, None))])
    folding = Scripted(over_keys(ring, variables, shares, [Summand(weights, 0)]))
    total = sum(listed.get(key, 0) * count for key, count in zip(keys, counts[0].tolist(), strict=True))
    at = Tensor.of_point(point := ring(rng.integers(2**62, size=variables))).at
    value = (at(weights.keys) * weights.weights).sum() * (at(words) * counts[0]).sum()
    form = SumCheck("sum", variables, 2)
    assert form.accepts(ring(total), point, value, lambda: [folding.polynomial()[1:]], folding.bind)
