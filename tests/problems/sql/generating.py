"""Random tables, and random statements over the whole language. `rng` is a `random.Random`."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pyarrow as pa

ZONES = ["UTC", "UTC", "Europe/Berlin", "Asia/Kolkata", "America/New_York"]
TEXTS = ["ann", "bob", "Ann", "o'neil", "é", "日本", "a b", "=1+1", "z" * 40]
SMALL, EXTREME = ["n", "Qty", "price", "rate"], ["big", "wide"]
COMPARISONS = ["=", "<>", "!=", "<", "<=", ">", ">="]
UNITS = ["year", "month", "day", "hour", "minute", "second"]


class Sample(NamedTuple):
    table: pa.Table
    zone: str


class Query(NamedTuple):
    text: str
    unlimited: str
    """The same without LIMIT and OFFSET, and with its sort keys as further columns."""
    keys: int
    offset: int
    limit: int | None


def random_table(rng, rows=None):
    """Every column has a value, unless it is `blank`. Few values recur, so that groups and ties are common."""
    zone, rows = rng.choice(ZONES), rows or rng.choice([1, 3, 12, 30, 60])
    # Near the ends of years and the changes of clocks.
    moments = [
        datetime(*day, tzinfo=UTC)
        for day in [
            (2023, 12, 31, 22),
            (2024, 2, 29),
            (2024, 3, 31),
            (2024, 10, 27),
            (2024, 11, 3, 5),
            (1969, 12, 31, 23),
            (2050, 7, 1),
        ]
    ]
    ends = [datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)] * (
        zone == "UTC" and rng.random() < 0.3
    )

    def time():
        step = timedelta(minutes=30 * rng.randrange(6), seconds=rng.choice([0, 0, 59, 0.25]))
        moment = (rng.choice(moments) + step).astimezone(ZoneInfo(zone))
        # DuckDB truncates the first of a repeated hour to the second, so only the second occurs.
        return rng.choice([moment.replace(fold=1).astimezone(UTC)] * 6 + ends)

    def decimal(size, places):
        return Decimal(f"{rng.randint(-size, size)}e-{places}")

    makers = {
        "n": (pa.int64(), lambda: rng.randint(-3, 6)),
        "Qty": (pa.int64(), lambda: rng.choice([0, 1, 200, 404, 500, -1000])),
        "price": (pa.decimal128(9, 2), lambda: decimal(20000, 2)),
        "rate": (pa.decimal128(4, 3), lambda: decimal(999, 3)),
        "big": (pa.int64(), lambda: rng.choice([2**63 - 1, -(2**63), 2**61 - 1, 2**53 + 1, 0, -1, 10**18])),
        "wide": (pa.decimal128(34, 18), lambda: decimal(rng.choice([1, 10**19, 10**33]), 18)),
        "who": (pa.string(), lambda: rng.choice(TEXTS)),
        "geo.c": (pa.large_string(), lambda: rng.choice(["no", "se", "dk"])),
        "ok": (pa.bool_(), lambda: rng.random() < 0.5),
        "ts": (pa.timestamp("us", "UTC"), time),
        "born": (
            pa.timestamp("s", "UTC"),
            lambda: rng.choice(moments).replace(hour=0, tzinfo=ZoneInfo(zone)),
        ),
    }
    columns = {}
    for name, (type, make) in makers.items():
        pool, missing = [make() for _ in range(rng.choice([2, 5, 20]))], rng.choice([0, 0, 0.2, 0.7])
        cells = [
            rng.choice(pool),
            *(None if rng.random() < missing else rng.choice(pool) for _ in range(rows - 1)),
        ]
        columns[name] = pa.array(rng.sample(cells, rows), type)
    return Sample(pa.table(columns | {"blank": pa.nulls(rows)}), zone)


class _Writer:
    """Each method gives the SQL of one kind of expression."""

    def __init__(self, rng, sample):
        self.rng, self.sample = rng, sample

    def one(self, *options):
        """Only the chosen option is written out, if it is a function."""
        chosen = self.rng.choice(options)
        return chosen() if callable(chosen) else chosen

    def some(self, make, least, most):
        return [make() for _ in range(self.rng.randint(least, most))]

    def constant(self, column):
        cell = self.rng.choice(self.sample.table[column].drop_null().to_pylist())
        if self.rng.random() < 0.04:
            return "NULL"
        if isinstance(cell, bool):
            return self.one("true", "false", "'true'")
        if isinstance(cell, str):
            return "'" + self.one(cell, cell, "nobody", "", "ann").replace("'", "''") + "'"
        if isinstance(cell, datetime):
            cell = cell.astimezone(ZoneInfo(self.sample.zone))
            day = f"'{cell.date()}'"
            if not 1 < cell.year < 9999:
                return day
            clock = f"'{cell.isoformat(' ')}'" if column == "ts" else day
            return self.one(
                day,
                clock,
                clock,
                f"DATE {day}",
                f"DATE {day} + 1",
                f"DATE {day} - INTERVAL 1 MONTH",
                f"DATE {day} + INTERVAL '90' DAY",
                f"TIMESTAMP {day} + INTERVAL '1 day 12 hours'",
            )
        cell = f"{Decimal(cell):f}"
        return (
            cell
            if column in EXTREME
            else self.one(cell, cell, f"{cell} + 0.005", f"{cell} - 1", "0", "2.5", "1e2", "7 / 2", "-100000")
        )

    def column(self):
        return self.one(*SMALL, *EXTREME, "who", "who", "geo.c", "ok", "ts", "ts", "born")

    def compared(self, value, constant, ordered=True):
        sign, no = self.one(*COMPARISONS[: 7 if ordered else 3]), self.one("", "NOT ")
        return self.one(
            lambda: f"{value} {sign} {constant()}",
            lambda: f"{value} {sign} {constant()}",
            lambda: f"{constant()} {sign} {value}",
            lambda: f"{value} {no}IN ({', '.join(self.some(constant, 1, 3))})",
            lambda: f"{value} IS {no}DISTINCT FROM {constant()}",
            f"{value} IS {no}NULL",
            *[lambda: f"{value} {no}BETWEEN {constant()} AND {constant()}"] * ordered,
        )

    def test(self):
        column, small, time = self.column(), self.one(*SMALL), self.one("ts", "born")
        return self.one(
            *[lambda: self.compared(column, lambda: self.constant(column), column not in ("who", "geo.c"))]
            * 8,
            lambda: self.one(
                "ok", "NOT ok", "ok IS TRUE", "ok IS NOT FALSE", "blank IS NULL", "blank = 1", "1 < 2", "NULL"
            ),
            lambda: self.compared(
                self.one(f"{time}::DATE", f"date_trunc('{self.one(*UNITS, 'quarter')}', {time})"),
                lambda: self.constant("born"),
            ),
            lambda: self.compared(
                f"year({time})", lambda: self.one("2024", "2023", "1970", "2023.5", "10000")
            ),
            lambda: self.compared(
                self.one(
                    f"coalesce({small}, 1)",
                    f"abs({small})",
                    f"3 - {small} * 2",
                    f"round({small})",
                    f"{small} / 4",
                    f"greatest({small}, 0)",
                ),
                lambda: self.one("0", "1", "-1", "2.5", "200"),
            ),
            lambda: self.compared("coalesce(who, 'ann')", lambda: self.constant("who"), ordered=False),
        )

    def condition(self, depth=2):
        if not depth or self.rng.random() < 0.45:
            return self.test()
        left, right = self.condition(depth - 1), self.condition(depth - 1)
        return self.one(
            f"({left} AND {right})",
            f"({left} OR {right})",
            f"({left} OR {right})",
            f"NOT ({left} AND {right})",
            f"({left}) IS NOT TRUE",
        )

    def summand(self, depth=2):
        small = self.one(*SMALL)
        if not depth or self.rng.random() < 0.35:
            return self.one(
                small,
                small,
                small,
                "2",
                "0.5",
                f"coalesce({small}, 3)",
                f"nullif({small}, 0)",
                f"abs({small})",
                "ok::INT",
            )
        left, right = self.summand(depth - 1), self.summand(depth - 1)
        return self.one(
            *(f"({left} {sign} {right})" for sign in "+-*"),
            f"-({left})",
            lambda: f"CASE WHEN {self.condition(1)} THEN {left} ELSE {right} END",
            lambda: f"CASE WHEN {self.test()} THEN {left} WHEN {self.test()} THEN {right} END",
            f"CASE who WHEN 'ann' THEN {left} ELSE 0 END",
        )

    def part(self):
        time, unit = self.one("ts", "ts", "born"), self.one(*UNITS)
        parts = [
            f"date_trunc('{unit}', {time})",
            f"extract({unit} FROM {time})",
            f"{unit}({time})",
            f"CAST({time} AS DATE)",
        ]
        return self.one(*parts, *[self.column] * 8, "blank")

    def aggregate(self, form):
        where = self.one("", "", "", lambda: f" FILTER (WHERE {self.condition(1)})")
        return form + where

    def exact(self):
        """An aggregate that is a small exact number."""
        small, extreme = self.one(*SMALL), self.one("min", "max")
        return self.aggregate(
            self.one(
                "count(*)",
                lambda: f"count({self.one(self.part, self.summand)})",
                lambda: f"count(DISTINCT {self.part()})",
                lambda: f"count(DISTINCT CASE WHEN {self.test()} THEN {small} {self.one('', 'ELSE 0 ')}END)",
                lambda: f"count_if({self.condition(1)})",
                *[lambda: f"sum({self.summand()})"] * 3,
                lambda: f"{extreme}({self.one(small, f'1 - {small}', 'year(ts)')})",
                lambda: (
                    f"{extreme}(CASE WHEN {self.test()} THEN {small} ELSE {self.one('NULL', '2', 'n')} END)"
                ),
                lambda: f"quantile_disc({small}, {self.one('0', '0.25', '0.5', '0.95', '1')})",
            )
        )

    def measure(self):
        wide, time = self.one(*EXTREME), self.one("ts", "born", "ts::DATE")
        return self.one(
            *[self.exact] * 6,
            lambda: self.aggregate(
                self.one(
                    f"sum({wide})",
                    f"avg({wide})",
                    "sum(big * n)",
                    "sum(blank)",
                    "bool_or(ok)",
                    "min(ok)",
                    "median(n)",
                )
            ),
            lambda: self.aggregate(
                self.one(
                    f"min({self.one(wide, time)})",
                    f"max({self.one(wide, time)})",
                    f"quantile_disc({self.one(wide, time)}, 0.4)",
                )
            ),
            lambda: self.aggregate(self.one(f"avg({self.summand()})", f"sum({self.summand(1)} / 8)")),
            lambda: f"{self.exact()} {self.one('+', '-', '/')} {self.exact()}",
            lambda: self.scalar(self.exact()),
            lambda: self.one(
                "round(avg(n), 1)",
                "avg(Qty)::INT",
                "100.0 * count(who) / count(*)",
                "max(born) - min(born)",
                "avg(n) * 2 - 1",
            ),
        )

    def scalar(self, number):
        return self.one(
            *(f"round({number}, {places})" for places in (1, -1)),
            *(f"{name}({number})" for name in ("round", "abs", "floor", "ceil", "-")),
            *(f"{name}({number}, 1)" for name in ("coalesce", "nullif", "least")),
            *(f"CAST({number} AS {type})" for type in ("BIGINT", "DOUBLE", "DECIMAL(30, 1)", "BOOLEAN")),
            *(f"{number} {rest}" for rest in ("* 1.5", "/ 0", "% 3", "// 2", "> 1", "IN (1, 2, NULL)")),
            f"CASE WHEN {number} > 1 THEN 'many' WHEN {number} < 0 THEN NULL ELSE 'few' END",
        )

    def of_row(self):
        return self.one(
            *[self.part] * 6,
            self.summand,
            lambda: self.condition(1),
            lambda: self.scalar(self.one(*SMALL)),
            lambda: self.one(
                "n < Qty",
                "who < 'b'",
                "quarter(ts)",
                "n::VARCHAR",
                "born + INTERVAL 1 MONTH",
                "'x'",
                "n / Qty",
                "big + 1",
                "born < ts",
            ),
        )


def random_statement(rng, sample):
    write = _Writer(rng, sample)
    shape, clauses, spare = write.one("total", "groups", "groups", "groups", "rows", "rows"), "", []
    distinct = rng.random() < (0.4 if shape == "rows" else 0.1)
    groups = write.some(write.part, 1, 3) if shape == "groups" else []
    if shape == "rows":
        items, spare = write.some(write.of_row, 1, 4), [write.of_row()]
    else:
        items, spare = [*groups, *write.some(write.measure, 1, 3)], [write.exact(), *groups]
        items += [write.scalar(group) for group in groups if group in SMALL]
    aliases = [write.one(None, f"c{at}") for at in range(len(items))]
    if rng.random() < 0.6:
        clauses += f" WHERE {write.condition()}"
    if groups and rng.random() < 0.2:  # a group that is not shown
        clauses += f" GROUP BY {', '.join([*groups, write.part()])}"
    elif groups:
        keys = [write.one(group, str(at + 1), aliases[at] or group) for at, group in enumerate(groups)]
        clauses += f" GROUP BY {write.one(', '.join(keys), ', '.join(keys), 'ALL')}"
    if shape != "rows" and rng.random() < 0.25:
        clauses += f" HAVING {write.compared(write.exact(), lambda: write.one('0', '1', '2', '3.5'))}"
    order = [
        (items[at], write.one(items[at], str(at + 1), aliases[at] or str(at + 1)))
        for at in rng.sample(range(len(items)), min(len(items), rng.randrange(3)))
    ]
    if not distinct and rng.random() < 0.3:
        order.append((write.one(*spare),) * 2)
    order = [
        (key, said + write.one("", " ASC", " DESC") + write.one("", "", " NULLS FIRST", " NULLS LAST"))
        for key, said in order
        if any(name in key for name in sample.table.column_names)
    ]
    if groups and not distinct and rng.random() < 0.3:
        order.insert(0, ("count(*)", "count(*) DESC"))
    clauses += f" ORDER BY {', '.join(said for _, said in order)}" * bool(order)
    shown = [f"{item} AS {alias}" if alias else item for item, alias in zip(items, aliases, strict=True)]
    if shape == "rows" and rng.random() < 0.2:
        shown.append(write.one("*", "t.*", "* EXCLUDE (wide, WHO)"))
    limit, offset = write.one(None, None, None, 0, 1, 2, 5, 5), write.one(0, 0, 0, 0, 1, 3)
    select = "SELECT " + "DISTINCT " * distinct + ", ".join(shown)
    text = (
        f"{select} FROM t{clauses}"
        + f" LIMIT {limit}" * (limit is not None)
        + f" OFFSET {offset}" * bool(offset)
    )
    return Query(
        text, f"{', '.join([select, *(key for key, _ in order)])} FROM t{clauses}", len(order), offset, limit
    )
