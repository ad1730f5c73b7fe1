"""A feed reader, which prefers recent entries."""

from bench.suites.applications.case import Case, Search

QUERY = "plainto_tsquery('{word}')"
WHERE = f"WHERE e.user_id = 0 AND e.tsv @@ {QUERY} AND e.status <> 'removed'"

FEED_READER = Case(
    "feed_reader",
    """
    CREATE TABLE users AS SELECT id, 'UTC' AS zone FROM generate_series(0, 4) id;
    CREATE TABLE categories AS SELECT id, 'category ' || id AS title FROM generate_series(0, 19) id;
    CREATE TABLE feeds AS
        SELECT n::bigint AS id, n % 20 AS category_id, 'feed ' || n AS title
        FROM generate_series(0, 499) n;
    CREATE TYPE status AS ENUM ('unread', 'read', 'removed');
    CREATE TABLE entries AS
        SELECT id::bigint, skew(id, 1, 5) AS user_id,
               (skew(id, 1, 5) * 100 + pick(id, 2, 100))::bigint AS feed_id, title, body,
               CASE pick(id, 3, 10) WHEN 0 THEN 'unread' WHEN 1 THEN 'removed'
                                    ELSE 'read' END::status AS status,
               created AS published_at,
               setweight(title_words, 'A') || setweight(body_words, 'B') AS tsv
        FROM corpus;
    ALTER TABLE users ADD PRIMARY KEY (id);
    ALTER TABLE categories ADD PRIMARY KEY (id);
    ALTER TABLE feeds ADD PRIMARY KEY (id);
    ALTER TABLE entries ADD PRIMARY KEY (id);
    CREATE INDEX ON entries (feed_id);
    CREATE INDEX ON entries (user_id, status, published_at)""",
    table="entries",
    key="tsv",
    columns="user_id, status, feed_id, published_at",
    searches=(
        Search(
            "3 joins, top 100 by ts_rank less age",
            f"""SELECT e.id, e.published_at AT TIME ZONE u.zone, e.title, e.body, f.title, c.title
            FROM entries e LEFT JOIN feeds f ON f.id = e.feed_id
                LEFT JOIN categories c ON c.id = f.category_id
                LEFT JOIN users u ON u.id = e.user_id
            {WHERE}
            ORDER BY ts_rank(tsv, {QUERY})
                - extract(epoch FROM now() - published_at)::float * 1e-7 DESC
            LIMIT 100""",
        ),
        Search(
            "count over 2 joins",
            f"""SELECT count(*) FROM entries e JOIN feeds f ON f.id = e.feed_id
                JOIN categories c ON c.id = f.category_id
            {WHERE}""",
        ),
    ),
)
