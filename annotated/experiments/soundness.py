"""The soundness experiment: how often each cheat gets a false result accepted."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Unpack

from annotated import progress
from annotated.adversaries import Cheat, cheats_for
from annotated.adversaries.audit import audit
from annotated.adversaries.awkward import awkward_examples
from annotated.adversaries.cheats import Stock
from annotated.api.keywords import RunOptions
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.experiments import binomial, plots, staging
from annotated.experiments.reports.attacks import Attack, CheatRecord
from annotated.experiments.trials import Arena, Judge, Opponent, derived_seed
from annotated.protocols import Problem, find_problem, find_scheme
from annotated.protocols.core.plan import Plan
from annotated.transcripts.proof import FORMAT_CHECKS

# The chance that a sound scheme is blamed, for all the cheats of a run together.
FALSE_ALARM = 0.001
MAX_TRIALS = 10**8
_FEWEST_TRIALS, _FEW_TRIALS, _USUAL_TRIALS = 10, 100, 1000
_MOST_TRIALS, _MOST_TRIALS_ALONE = 20_000, 4000
# So many expected successes tell a rate from its double, and with fewer than the second a bound is untested.
_AMPLE_SUCCESSES, _FEWEST_SUCCESSES = 80, 5
# In a dialogue a cheat reaches only part of a degree, and a smaller gap takes more successes to show.
_AMPLE_IN_A_DIALOGUE = 400
# By default, a cheat's trials together handle about this many bytes of input, sketch and proof.
_BYTES_A_CHEAT = 1 << 26
# An interactive cheat is played anew in each trial, and a round takes as long as this many bytes.
_BYTES_A_ROUND = 1 << 11
_PLOTTED_FIELDS, _PLOTTED_CHEATS = 6, 3
# These lie modulo the first prime alone, and with the next they are the best against one check.
_IN_ONE_PRIME = ("shift-", "adapt-")
_OPTIMAL = (*_IN_ONE_PRIME, "collide-")


@taking(RunOptions)
@progress.in_notebook()
def attack(
    problem: str,
    *sources: Any,
    trials: int | None = None,
    cheats: Iterable[Cheat] = (),
    only: str | Collection[str] = (),
    judge: Judge | None = None,
    plot: plots.Plot = None,
    width: float = plots.WIDTH,
    **options: Unpack[RunOptions],
) -> Attack:
    """Run every cheat that applies, and your own `cheats`, against the real verifier.

    Without sources or `n`, each cheat gets a small input that gives it an opening. Without `prime` or `security`,
    the field is a small one. `only` picks cheats by name, and leaves out the audit. A `judge` of your own,
    called with an accepted answer and its records, decides what is true in place of the honest prover.
    `plot` is matplotlib axes, or a path for a figure of `width` inches.

    Each trial has a fresh secret. A prover that may try k proofs against one secret has k times the error.

    >>> (shift,) = attack("moment", prime=97, rows=16, trials=300, only="shift-moment", seed=1).cheats
    >>> shift.interval[0] < shift.bound == 30 / 97 < shift.interval[1]
    True
    """
    if trials is not None and (not isinstance(trials, int) or not 1 <= trials <= MAX_TRIALS):
        raise InputError(f"--trials must be a whole number from 1 to {MAX_TRIALS:,}")
    given: dict[str, Any] = dict(options)
    with (
        plots.axes_at(plot, sources, width) as axes,
        staging.staged(find_problem(problem), sources, given) as (job, plan),
    ):
        main = Arena(job, plan, job.options.seed, judge)
        # A judge knows the truth of one input.
        has_others = not (sources or "n" in given or judge)
        others = awkward_arenas(main, given) if has_others else ()
        matched = match_cheats(main, others, list(cheats), [only] if isinstance(only, str) else only)
        opponents = [opponent for opponent in matched.values() if opponent]
        if not opponents:
            raise InputError("this input gives none of the chosen cheats an opening")
        cut_short = _why_cut_short(opponents, trials, has_others=has_others)
        if trials is None and any(opponent.unchecked for opponent in opponents):
            trials = min(_FEW_TRIALS, _affordable_trials(main))  # the verdict is known
        records = _records(opponents, trials)
        fields = [] if axes is None else _across_fields(opponents, records, trials)
        never_run = _never_run(main, opponents)
        audited = given if has_others else _for_any_input(plan.scheme.problem, given)
        flaws = [] if only else audit(find_scheme(problem, plan.scheme.name), audited, awkward=has_others)
        report = Attack(
            passed=not flaws
            and not any(record.above_bound or record.unchecked for record in (*records, *fields)),
            problem=problem,
            scheme=plan.scheme.name,
            n=plan.scheme.task.n,
            shape=dict(plan.scheme.shape),
            primes=main.plan.primes,
            points=len(main.plan.lanes),
            answer=main.honest.answer,
            seed=job.options.seed,
            cheats=records,
            inapplicable=[name for name, opponent in matched.items() if opponent is None],
            fields=fields,
            untested=_untested(main, opponents, records)
            | dict.fromkeys(never_run, "the verifier never ran it"),
            never_run=never_run,
            cut_short=cut_short,
            flaws=flaws,
        )
        if axes is not None:
            plots.draw_soundness(axes[0], report)
    return report


def _for_any_input(problem: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """The audit makes its own inputs, so it must not be told how to read the user's, or what to find in it."""
    own = set() if problem.on_table else problem.parameters.option_names() - {*problem.parameters.vertices}
    kept = own | {"rows", "rounds", "multigraph", "signed", "directed"}
    return {name: value for name, value in options.items() if name in kept}


def awkward_arenas(main: Arena, options: Mapping[str, Any]) -> Iterator[Arena]:
    """The same scheme on each awkward input that it takes."""
    scheme = find_scheme(main.plan.scheme.problem.name, main.plan.scheme.name)
    for name, example in awkward_examples(scheme, options):
        try:
            job = staging.loaded(scheme.problem, example)
            plan = staging.in_field(job, staging.usual_plan(job), options)
            yield Arena(job, plan, derived_seed(job.options.seed, name), None, name)
        except InputError:  # the scheme or the options rule this one out
            continue


def match_cheats(
    main: Arena, others: Iterable[Arena], own: Sequence[Cheat], only: Collection[str]
) -> dict[str, Opponent | None]:
    """Each cheat on the first input where it does best: past every check, at a new one, or stopped only by chance.

    One that no input gives an opening has None, or no entry if it is a stock cheat that was not asked for.
    """
    best: dict[str, Opponent | None] = {}
    known: dict[str, Cheat] = {}
    for arena in chain([main], others):
        # A user's cheat is written for the input that the user has seen.
        for cheat in distinct_cheats([*cheats_for(arena.plan.scheme), *(own if arena is main else ())]):
            known[cheat.name] = cheat
            # A dialogue about text labels has hundreds of rounds, and is kept for the cheats that need it.
            is_dear = arena.draws and arena.plan.scheme.task.names and best.get(cheat.name)
            if is_dear or (only and cheat.name not in only):
                continue
            progress.report(f"forging {cheat.name}")
            reached = {each.refereed.check for name, each in best.items() if each and name != cheat.name}
            best[cheat.name] = max(best.get(cheat.name), arena.opponent(cheat), key=partial(_merit, reached))
        if any(opponent and opponent.unchecked for opponent in best.values()):
            break
    else:
        for name in [name for name in only if name not in known]:
            raise InputError(f"this scheme has no cheat {name[:60]!r}; choose from {', '.join(known)}")
    return {name: each for name, each in best.items() if each or only or not isinstance(known[name], Stock)}


def _merit(reached: Collection[str | None], opponent: Opponent | None) -> tuple[bool, ...]:
    """`reached` has the checks that stop the other cheats."""
    if opponent is None:
        return ()
    check = opponent.refereed.check
    return (
        opponent.unchecked,
        check is not None,
        check not in {*reached, *FORMAT_CHECKS},
        _has_chance(opponent),
    )


def _has_chance(opponent: Opponent) -> bool:
    """A lie in integers is one modulo a large prime too, which then stops it."""
    return any(opponent.degrees) and (
        len(opponent.arena.plan.primes) == 1 or opponent.cheat.name.startswith(_IN_ONE_PRIME)
    )


def distinct_cheats(cheats: Sequence[Cheat]) -> list[Cheat]:
    if not all(isinstance(cheat, Cheat) for cheat in cheats):
        raise InputError("give each cheat of your own as Cheat(name, forge)")
    names: Counter[str] = Counter()
    distinct = []
    for cheat in cheats:  # lies written for two base classes of one prover may share a name
        names[cheat.name] += 1
        distinct.append(
            replace(cheat, name=f"{cheat.name}-{names[cheat.name]}") if names[cheat.name] > 1 else cheat
        )
    return distinct


def _affordable_trials(arena: Arena) -> int:
    plan = arena.plan
    handled = plan.hcost + plan.vcost + 16 * sum(size.updates for size in plan.scheme.task.sizes)
    # On a small input a live prover's work is that of its calls, which a wide batch shares.
    live = _BYTES_A_ROUND * plan.costs.rounds + plan.scheme.interactive * int(plan.costs.work / 8)
    handled += live // max(1, arena.width // 32)
    return max(_FEWEST_TRIALS, _BYTES_A_CHEAT // handled)


def _wanted_trials(opponent: Opponent) -> int:
    """An optimal cheat gets enough to test its check's bound, unless that is out of reach."""
    arena, name, bound = opponent.arena, opponent.cheat.name, opponent.check_bound or 0
    if not _has_chance(opponent):
        return _FEW_TRIALS
    most = _MOST_TRIALS if arena.width > 1 else _MOST_TRIALS_ALONE
    if name.startswith(_OPTIMAL) and opponent.meets_one_check and bound * most >= _FEWEST_SUCCESSES:
        successes = _AMPLE_IN_A_DIALOGUE if arena.draws else _AMPLE_SUCCESSES
        return min(most, _USUAL_TRIALS * math.ceil(successes / bound / _USUAL_TRIALS))
    return _USUAL_TRIALS if arena.width > 1 and not arena.draws else _FEW_TRIALS


def _default_trials(opponent: Opponent) -> int:
    return min(_wanted_trials(opponent), _affordable_trials(opponent.arena))


def _why_cut_short(opponents: Sequence[Opponent], trials: int | None, *, has_others: bool) -> str | None:
    if any(opponent.unchecked for opponent in opponents):
        left_out = ["no further input was tried"] * has_others + ["each cheat got few trials"] * (
            trials is None
        )
        return f"a check is missing, so {' and '.join(left_out)}" if left_out else None
    slow = [each.cheat.name for each in opponents if _default_trials(each) < _wanted_trials(each)]
    if trials is None and slow:
        named = ", ".join(slow) if len(slow) < 4 else f"{len(slow)} cheats"
        return f"{named} got fewer trials than usual, since a trial on that input is slow"
    return None


def _records(opponents: Sequence[Opponent], trials: int | None, runs: int = 1) -> list[CheatRecord]:
    """`runs` such calls share one chance of a false alarm, and each record makes two tests."""
    level = FALSE_ALARM / (2 * runs * len(opponents))
    return [_record(opponent, trials or _default_trials(opponent), level) for opponent in opponents]


def _record(opponent: Opponent, trials: int, level: float) -> CheatRecord:
    arena, check, check_bound = opponent.arena, opponent.refereed.check, opponent.check_bound
    seen, fooled = opponent.outcomes(trials)
    is_own = check_bound is not None and opponent.meets_one_check
    prime, points = arena.plan.primes[0], arena.plan.points[0]
    tests = [(seen[True], arena.bound), *([] if check_bound is None else [(fooled, check_bound)])]
    return CheatRecord(
        name=opponent.cheat.name,
        prime=prime,
        trials=trials,
        false_accepts=seen[True],
        true_accepts=seen[False],
        rate=seen[True] / trials,
        interval=binomial.interval(seen[True], trials),
        bound=arena.bound,
        above_bound=any(binomial.at_least(count, trials, bound) < level for count, bound in tests),
        stopped_by={check: times for check, times in seen.most_common() if isinstance(check, str)},
        check=check,
        fooled=fooled,
        check_bound=check_bound,
        unchecked=opponent.unchecked,
        input=arena.name,
        degree=sum(opponent.degrees) if is_own else None,
        observed_degree=prime * (fooled / trials) ** (1 / points) if is_own else None,
        hash_draws=math.ceil(trials / arena.width) if arena.width > 1 and arena.referee.hashes else None,
    )


def _never_run(main: Arena, opponents: Sequence[Opponent]) -> list[str]:
    verdicts = [main.honest, *(v for each in opponents for v in (each.arena.honest, each.refereed))]
    made = {check for verdict in verdicts for check in (*verdict.passed, verdict.check)}
    return [check for check in dict(main.plan.costs.checks) if check not in made]


def _untested(main: Arena, opponents: Sequence[Opponent], records: Sequence[CheatRecord]) -> dict[str, str]:
    """The checks whose stated error this run could not have refuted, with the reason."""
    reasons = {}
    for check in dict(main.plan.costs.checks):
        met = [(o, r) for o, r in zip(opponents, records, strict=True) if r.check == check]
        lucky = [record for opponent, record in met if _has_chance(opponent)]
        if not met:
            reasons[check] = "no cheat was stopped by it first"
        elif not any(degree for name, degree in main.plan.costs.checks if name == check):
            continue
        elif not lucky:
            reasons[check] = "the input needs a large second prime, which stops every false list"
        elif max(record.trials * (record.check_bound or 0) for record in lucky) < _FEWEST_SUCCESSES:
            reasons[check] = "its stated error is too small to show in so few trials"
    return reasons


def _across_fields(
    opponents: Sequence[Opponent], records: Sequence[CheatRecord], trials: int | None
) -> list[CheatRecord]:
    """The strongest cheats of one input, with one secret point, in fields of doubling size.

    The run so far picks them, and the new secrets keep that choice from biasing their rates.
    """
    ranked = sorted(
        zip(opponents, records, strict=True),
        key=lambda pair: (-pair[1].rate, -pair[1].fooled, not pair[1].name.startswith(_OPTIMAL)),
    )
    best = ranked[0][0]
    strongest = [o.cheat for o, r in ranked if o.arena is best.arena and (r.false_accepts or o is best)]
    job, planned = best.arena.job, best.arena.planned
    scheme = type(planned.scheme)(replace(planned.scheme.task, security=0), planned.scheme.shape)
    trials = trials or min(_affordable_trials(best.arena), _MOST_TRIALS_ALONE)
    found, prime = [], 0
    for _ in range(_PLOTTED_FIELDS):
        prime = staging.least_prime(planned, best.arena.plan, above=2 * prime - 2)
        seed = derived_seed(job.options.seed, f"field {prime}")
        arena = Arena(job, Plan(scheme, [prime]), seed, best.arena.judge, best.arena.name)
        if opposed := list(filter(None, map(arena.opponent, strongest[:_PLOTTED_CHEATS]))):
            found += _records(opposed, trials, _PLOTTED_FIELDS)
    return found
