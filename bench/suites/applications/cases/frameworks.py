"""The SQL that web frameworks and their search libraries generate."""

from bench.suites.applications.case import Case, Search

QUOTED = "to_tsquery('english', ''' ' || '{word}' || ' ''')"
SELF_JOIN = f"""FROM posts JOIN (
                SELECT id, ts_rank(tsv, {QUOTED}, 0) AS rank
                FROM posts WHERE tsv @@ {QUOTED}) AS found ON found.id = posts.id
            WHERE account_id = 0"""

SEARCH_SCOPE = Case(
    "search_scope",
    """
    CREATE TABLE posts AS
        SELECT id::bigint, skew(id, 1, 20)::bigint AS account_id, title, body, created,
               setweight(title_words, 'A') || setweight(body_words, 'B') AS tsv
        FROM corpus;
    ALTER TABLE posts ADD PRIMARY KEY (id);
    CREATE INDEX ON posts (account_id)""",
    table="posts",
    key="tsv",
    columns="account_id, id",
    searches=(
        Search(
            "self-join, one tenant, top 25 by ts_rank",
            f"SELECT posts.id, title, body {SELF_JOIN} ORDER BY found.rank DESC, posts.id LIMIT 25",
        ),
        Search("count over the self-join", f"SELECT count(*) {SELF_JOIN}"),
    ),
)

PLAIN = "plainto_tsquery('{word}')"

BLOG = Case(
    "blog",
    """
    CREATE TABLE entries AS
        SELECT id::bigint, title, body, created AS published_at,
               setweight(title_words, 'A') || setweight(body_words, 'B') AS tsv
        FROM corpus;
    ALTER TABLE entries ADD PRIMARY KEY (id)""",
    table="entries",
    key="tsv",
    columns="published_at, id",
    searches=(
        Search(
            "top 20 by ts_rank",
            f"""SELECT ts_rank(tsv, {PLAIN}) AS rank, id, title, body FROM entries
            WHERE tsv @@ {PLAIN} ORDER BY rank DESC LIMIT 20""",
            ordered_by=(0,),
        ),
        Search("count", f"SELECT count(*) FROM entries WHERE tsv @@ {PLAIN}"),
        Search(
            "ts_rank >= 0.3 without @@, top 20",
            f"""SELECT ts_rank(tsv, {PLAIN}) AS rank, id, title FROM entries
            WHERE ts_rank(tsv, {PLAIN}) >= 0.3 ORDER BY rank DESC LIMIT 20""",
            ordered_by=(0,),
        ),
    ),
)

WEIGHTED = """(setweight(to_tsvector('english', title), 'A')
                || setweight(to_tsvector('english', body), 'B'))"""
QUERY = "to_tsquery('english', '{word}')"

EXPRESSION = Case(
    "expression",
    """
    CREATE TABLE posts AS SELECT id, title, body FROM corpus;
    ALTER TABLE posts ADD PRIMARY KEY (id)""",
    table="posts",
    key=WEIGHTED,
    columns="id",
    searches=(
        Search(
            "no stored vector, top 20 by ts_rank",
            f"""SELECT ts_rank({WEIGHTED}, {QUERY}) AS rank, * FROM posts
            WHERE {WEIGHTED} @@ {QUERY} ORDER BY rank DESC LIMIT 20""",
            ordered_by=(0,),
        ),
    ),
)
