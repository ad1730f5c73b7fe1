"""A forum, which ranks topics by their best post."""

from bench.suites.applications.case import Case, Search

QUERY = r"""regexp_replace(to_tsquery('english', '''{word}'':*ABD')::text,
                           '<->|<\d+>', '&', 'g')::tsquery"""

FORUM = Case(
    "forum",
    """
    CREATE TABLE categories AS
        SELECT id, id % 10 = 9 AS restricted,
               CASE id % 15 WHEN 3 THEN 2 WHEN 4 THEN 4 ELSE 0 END AS priority
        FROM generate_series(0, 39) id;
    CREATE TABLE topics AS
        SELECT id / 8 AS id, skew(id / 8, 1, 40) AS category_id, true AS visible,
               min(title) AS title,
               CASE pick(id / 8, 2, 10) WHEN 0 THEN 'private_message' ELSE 'regular' END AS kind,
               pick(id / 8, 3, 10) = 0 AS closed, pick(id / 8, 4, 40) = 0 AS archived,
               max(created) AS active_at, NULL::timestamptz AS deleted_at
        FROM corpus GROUP BY id / 8 ORDER BY 1;
    CREATE TABLE posts AS
        SELECT id, id / 8 AS topic_id, id % 8 + 1 AS number, 1 AS kind,
               pick(id, 5, 200) = 0 AS hidden,
               CASE pick(id, 6, 50) WHEN 0 THEN created END AS deleted_at, body, created
        FROM corpus;
    CREATE TABLE post_search AS
        SELECT id AS post_id,
               CASE id % 8 WHEN 0 THEN setweight(title_words, 'A') || body_words
                           ELSE body_words END AS tsv,
               body, pick(id / 8, 2, 10) = 0 AS private
        FROM corpus;
    ALTER TABLE categories ADD PRIMARY KEY (id);
    ALTER TABLE topics ADD PRIMARY KEY (id);
    ALTER TABLE posts ADD PRIMARY KEY (id);
    ALTER TABLE post_search ADD PRIMARY KEY (post_id);
    CREATE UNIQUE INDEX ON posts (topic_id, number);
    CREATE INDEX ON topics (active_at)""",
    table="post_search",
    key="tsv",
    columns="private, post_id",
    searches=(
        Search(
            "3 joins, best weighted ts_rank_cd of each topic",
            f"""SELECT t.id, min(p.number)
            FROM posts p JOIN post_search s ON s.post_id = p.id
                JOIN topics t ON t.id = p.topic_id AND t.deleted_at IS NULL
                LEFT JOIN categories c ON c.id = t.category_id
            WHERE p.deleted_at IS NULL AND p.kind IN (1, 2, 3) AND NOT p.hidden AND t.visible
                AND t.kind <> 'private_message' AND NOT s.private AND s.tsv @@ {QUERY}
                AND (c.priority IS NULL OR c.priority <> 1)
                AND (c.id IS NULL OR NOT c.restricted OR c.id IN (9, 19))
            GROUP BY t.id
            ORDER BY max(CASE c.priority WHEN 5 THEN 3 WHEN 2 THEN 1 ELSE 2 END) DESC,
                max(ts_rank_cd(s.tsv, {QUERY}, 0 | 32)
                    * CASE c.priority WHEN 3 THEN 0.8 WHEN 4 THEN 1.2 ELSE 1.0 END
                    * CASE WHEN t.closed THEN 0.9 WHEN t.archived THEN 0.85 ELSE 1.0 END) DESC,
                t.active_at DESC
            LIMIT 51""",
        ),
    ),
)
