"""The soundness experiment: how often each cheat gets a false result accepted."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any, Unpack

from annotated import progress
from annotated.adversaries import Cheat, cheats_for
from annotated.api.keywords import RunOptions
from annotated.api.steps.job import Job
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.experiments import binomial, plots
from annotated.experiments.instances import instance, on_graph
from annotated.experiments.reports import Attack, CheatRecord
from annotated.experiments.trials import Arena, Judge, derived_seed
from annotated.fields import Polynomial
from annotated.fields.primes import SMALLEST_PRIME
from annotated.protocols import find_problem
from annotated.protocols.core.planner import Plan, choose
from annotated.transcripts.files import PathLike

# The chance that a sound scheme is blamed, for all the cheats of a run together.
FALSE_ALARM = 0.001
MAX_TRIALS = 10**8
_USUAL_TRIALS, _FEWEST_TRIALS = 1000, 10
# By default, a cheat's trials together handle about this many bytes of input, sketch and proof.
_BYTES_A_CHEAT = 1 << 26
# An interactive cheat is played anew in each trial, and a round takes as long as this many bytes.
_BYTES_A_ROUND = 1 << 15
_PLOTTED_FIELDS, _PLOTTED_CHEATS = 6, 3


@taking(RunOptions)
def attack(
    problem: str,
    *sources: Any,
    trials: int | None = None,
    cheats: Iterable[Cheat] = (),
    only: str | Collection[str] = (),
    judge: Judge | None = None,
    plot: PathLike | None = None,
    **options: Unpack[RunOptions],
) -> Attack:
    """Run every cheat that applies, and your own `cheats`, against the real verifier.

    Without sources the input is generated, with size `n`. `only` picks cheats by name. With a `prime`, the
    verifier keeps one secret point unless `security` asks for more. A `judge` of your own, called with an
    accepted answer and its records, decides what is true in place of the honest prover.

    Each trial has a fresh secret. A prover that may try k proofs against one secret has k times the error.

    >>> (shift,) = attack("moment", prime=97, rows=16, trials=300, only="shift-moment", seed=1).cheats
    >>> shift.interval[0] < shift.bound == 30 / 97 < shift.interval[1]
    True
    """
    if trials is not None and (not isinstance(trials, int) or not 1 <= trials <= MAX_TRIALS):
        raise InputError(f"--trials must be a whole number from 1 to {MAX_TRIALS:,}")
    if options.get("prime") is not None and options.get("security") is None:
        options["security"] = 0
    asked = find_problem(problem)
    example = instance(asked, sources, options, 16 if on_graph(asked) else 64)
    with plots.figure_at(plot, sources) as figure, Job(problem, example.sources, example.options) as job:
        job.load()
        plan, seed = _attacked_plan(job), job.options.seed
        chosen = _chosen([*cheats_for(plan.scheme), *cheats], [only] if isinstance(only, str) else only)
        trials = trials or _affordable_trials(plan)
        arena = Arena(job, plan, seed, judge)
        records = _records(arena, chosen, trials)
        ran = {record.name for record in records}
        if not ran:
            raise InputError("this input gives none of the chosen cheats an opening")
        fields = [] if figure is None else _across_fields(job, plan, chosen, trials, judge)
        report = Attack(
            passed=not any(record.above_bound for record in (*records, *fields)),
            problem=problem,
            scheme=plan.scheme.name,
            n=plan.scheme.task.n,
            shape=dict(plan.scheme.shape),
            primes=arena.plan.primes,
            points=len(arena.plan.lanes),
            answer=arena.honest.answer,
            seed=seed,
            cheats=records,
            inapplicable=[cheat.name for cheat in chosen if cheat.name not in ran],
            fields=fields,
        )
        if figure is not None:
            plots.draw_soundness(figure, report)
    return report


def _attacked_plan(job: Job) -> Plan:
    """The planner's choice, unless that sends no polynomial with roots for the algebraic cheat to place."""

    def has_roots(plan: Plan) -> bool:
        return any(isinstance(sent.form, Polynomial) and sent.form.size > 1 for sent in plan.costs.sent)

    usual = job.plan()
    if not has_roots(usual) and (others := list(filter(has_roots, job.plans()))):
        with suppress(InputError):  # the options allow none of them
            return choose(others, job.wishes)
    return usual


def _chosen(cheats: Sequence[Cheat], only: Collection[str]) -> list[Cheat]:
    if not all(isinstance(cheat, Cheat) for cheat in cheats):
        raise InputError("give each cheat of your own as Cheat(name, forge)")
    names: Counter[str] = Counter()
    distinct = []
    for cheat in cheats:  # lies written for two base classes of one prover may share a name
        names[cheat.name] += 1
        distinct.append(
            replace(cheat, name=f"{cheat.name}-{names[cheat.name]}") if names[cheat.name] > 1 else cheat
        )
    known = [cheat.name for cheat in distinct]
    for name in only:
        if name not in known:
            raise InputError(f"this scheme has no cheat {name[:60]!r}; choose from {', '.join(known)}")
    return [cheat for cheat in distinct if not only or cheat.name in only]


def _affordable_trials(plan: Plan) -> int:
    handled = plan.hcost + plan.vcost + 16 * sum(size.updates for size in plan.scheme.task.sizes)
    handled += _BYTES_A_ROUND * plan.costs.rounds + plan.scheme.interactive * int(plan.costs.work / 8)
    return max(_FEWEST_TRIALS, min(_USUAL_TRIALS, _BYTES_A_CHEAT // handled))


def _records(arena: Arena, cheats: Sequence[Cheat], trials: int, runs: int = 1) -> list[CheatRecord]:
    """A record for each cheat that applies. `runs` such calls share one chance of a false alarm."""
    prime, outcomes = arena.plan.primes[0], {}
    for cheat in cheats:
        progress.report(f"forging {cheat.name}")
        if play := arena.opponent(cheat):
            outcomes[cheat.name] = Counter(_played(play, trials, f"{cheat.name}, p = {prime}"))
    return [
        CheatRecord(
            name=name,
            prime=prime,
            trials=trials,
            false_accepts=seen[True],
            true_accepts=seen[False],
            rate=seen[True] / trials,
            interval=binomial.interval(seen[True], trials),
            bound=arena.bound,
            above_bound=binomial.at_least(seen[True], trials, arena.bound)
            < FALSE_ALARM / (runs * len(outcomes)),
            stopped_by={check: times for check, times in seen.most_common() if isinstance(check, str)},
        )
        for name, seen in outcomes.items()
    ]


def _played(play: Callable[[int], str | bool], trials: int, label: str) -> Iterator[str | bool]:
    for trial in range(trials):
        progress.report(f"{label}: trial {trial + 1:,} of {trials:,}")
        yield play(trial)


def _across_fields(
    job: Job, plan: Plan, cheats: Sequence[Cheat], trials: int, judge: Judge | None
) -> list[CheatRecord]:
    """The plan's shape with one secret point, in fields of doubling size from the smallest that carries it."""
    scheme = type(plan.scheme)(replace(plan.scheme.task, security=0), plan.scheme.shape)
    primes = _small_primes(plan)

    def arena(prime: int, purpose: str) -> Arena:
        return Arena(job, Plan(scheme, [prime]), derived_seed(job.options.seed, purpose), judge)

    # A pilot with secrets of its own picks the cheats, so that the choice does not bias their rates.
    pilot = _records(arena(primes[0], "pilot"), cheats, max(_FEWEST_TRIALS, min(trials // 4, _USUAL_TRIALS)))
    pilot.sort(key=lambda record: (-record.false_accepts, not record.name.startswith(("shift-", "adapt-"))))
    names = {record.name for record in pilot[:_PLOTTED_CHEATS] if record.false_accepts or record is pilot[0]}
    strongest = [cheat for cheat in cheats if cheat.name in names]
    return [
        record
        for prime in primes
        for record in _records(arena(prime, f"field {prime}"), strongest, trials, len(primes))
    ]


def _small_primes(plan: Plan) -> list[int]:
    from galois import is_prime

    order, primes = plan.costs.order, []
    least = max(SMALLEST_PRIME, 1 + sum(degree for _, degree in plan.costs.checks))
    for _ in range(_PLOTTED_FIELDS):
        primes.append(next(filter(is_prime, count(least + (1 - least) % order, order))))
        least = 2 * primes[-1] - 1
    return primes
