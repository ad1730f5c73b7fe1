"""A search box: a top 10 at every keystroke, and the cost of parsing text."""

import random
from itertools import pairwise
from statistics import median, quantiles

from bench.report import Ratio
from bench.run import Run
from bench.tables import OURS

PHRASES = 100
PARSED_ROWS = 20_000


def top_ten(query: str) -> str:
    order = f"inverted_score(tsv, {query}) DESC"
    return f"SELECT id FROM docs WHERE tsv ==> {query} ORDER BY {order} LIMIT 10"


def draw_phrases(run: Run, count: int) -> list[str]:
    """Two neighbouring words from each of some rows."""
    rng = random.Random(run.seed)
    ids = rng.sample(range(1, run.rows + 1), count * 2)
    with run.table.connect() as connection:
        rows = connection.execute("SELECT body FROM docs WHERE id = ANY (%s) ORDER BY id", [ids])
        bodies = [body.lower().split() for (body,) in rows]
    pairs = ([pair for pair in pairwise(words) if "".join(pair).isalpha()] for words in bodies)
    return [" ".join(rng.choice(found)) for found in pairs if found][:count]


def keystrokes(run: Run) -> None:
    """a top 10 with prefix and two typos, at each keystroke of two-word queries"""
    phrases = draw_phrases(run, 3 if run.quick else PHRASES)
    typed = [phrase[:end] for phrase in phrases for end in range(1, len(phrase) + 1)]
    call = "websearch_to_inverted_query('simple', '{}', prefix => true, typos => 2)"
    with run.timer(OURS, mode="unprepared") as timer:
        run.check_plan(timer, OURS, top_ten(call.format(typed[0])))
        times, in_phrase = (
            {
                text: min(timer.run(top_ten(call.format(quote + text)), "unprepared", 3)[1])
                for text in dict.fromkeys(typed)
            }
            for quote in ("", '"')
        )
        # A prefix with a label is scored from its sorted positions, which is the slow way.
        added, ordered = (
            timer.time(top_ten(f"'the & {prefix}'::tsquery"), run.seconds).ms
            for prefix in ("c:*", "c:*D")
        )
    each = [times[text] for text in typed]
    percentile = quantiles(each, n=100)[-1]
    in_phrase_percentile = quantiles([in_phrase[text] for text in typed], n=100)[-1]
    slowest = max(times, key=lambda text: times[text])
    run.report.table(
        "Search as you type",
        f"{len(typed)} keystrokes of {len(phrases)} queries, unprepared; milliseconds.",
        ["Top 10", "ms"],
        [
            ("median keystroke", median(each)),
            ("99th percentile", percentile),
            (f"slowest, `{slowest}`", times[slowest]),
            ("99th percentile in an open phrase", in_phrase_percentile),
            ("`the & c:*`", added),
            ("`the & c:*D`", ordered),
        ],
    )
    run.report.at_least("`the & c:*D` / 99th percentile of keystrokes", ordered / percentile, 10)


def parser(run: Run) -> None:
    """to_tsvector with inverted_unicode and with the server's parser"""
    texts = f"(SELECT body FROM docs LIMIT {100 if run.quick else PARSED_ROWS}) texts"
    rows = []
    with run.timer(OURS) as timer:
        for language in ("simple", "english"):
            sides = {
                config: (timer, f"SELECT sum(length(to_tsvector('{config}', body))) FROM {texts}")
                for config in (language, f"inverted_{language}")
            }
            servers, ours = (timing.ms for timing in run.in_turns(sides).values())
            rows.append((language, servers, ours, Ratio(servers / ours)))
            run.report.at_least(
                f"to_tsvector: {language} / inverted_{language}", servers / ours, 1.5
            )
    header = ["Configuration", "The server's", "inverted_unicode", "Gain"]
    run.report.table("Parsing text", "Median milliseconds.", header, rows)
