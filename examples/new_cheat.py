"""A new cheat: bet that the secret point is 5, and send a false polynomial that is right only there.

It wins once in p trials. The built-in `shift-moment` bets on as many points as the degree allows.
Try `annotated attack moment --prime 97 --load examples/new_cheat.py`.
"""

import annotated
from annotated.adversaries import Cheat, Target

GUESS = 5


def forge(target: Target) -> bytes | None:
    """Add X - GUESS to the last polynomial. That lowers its total over t points by t·GUESS."""
    *earlier, last = target.honest
    if last.form is None or len(last.form.degrees) != 1 or last.form.degrees[0] < 1:
        return None  # no opening: the proof does not end in a polynomial of one variable
    # Lie modulo the first prime only, so as to have just one secret point to guess.
    first = target.ring.constant(lambda field: field.prime == target.plan.primes[0])
    coefficients = target.coefficients(last).copy()
    coefficients[0] -= first * GUESS
    coefficients[1] += first
    return target.encode([*earlier, last.with_columns(coefficients.words)])


ONE_GUESS = Cheat("one-guess", forge)

if __name__ == "__main__":
    names = ["one-guess", "shift-moment"]
    for record in annotated.attack("moment", prime=97, cheats=[ONE_GUESS], only=names, seed=1).cheats:
        print(f"{record.name}: {record.false_accepts} false accepts in {record.trials} trials")
