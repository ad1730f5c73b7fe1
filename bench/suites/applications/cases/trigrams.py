"""Searches by pg_trgm, whose operator class our index imports."""

from bench.suites.applications.case import Case, Search

HELP_DESK = Case(
    "help_desk",
    """
    CREATE TABLE messages AS
        SELECT id, skew(id, 1, 10) AS account_id, pick(id, 2, 8) AS inbox_id, body,
               created::timestamp AS created_at
        FROM corpus;
    ALTER TABLE messages ADD PRIMARY KEY (id);
    CREATE INDEX ON messages (account_id, inbox_id);
    CREATE INDEX ON messages (created_at)""",
    table="messages",
    key="body gin_trgm_ops",
    columns="account_id, inbox_id, created_at",
    searches=(
        Search(
            "ILIKE, one tenant, newest 15",
            """SELECT * FROM messages
            WHERE account_id = 0 AND inbox_id IN (0, 1, 2, 3) AND created_at >= '2024-03-01'
                AND body ILIKE '%{word}%'
            ORDER BY created_at DESC LIMIT 15""",
        ),
    ),
    in_means=False,
)

VIDEO_SITE = Case(
    "video_site",
    """
    CREATE FUNCTION plain(text) RETURNS text IMMUTABLE PARALLEL SAFE
        RETURN unaccent('unaccent', $1);
    CREATE TABLE videos AS
        SELECT id, title, body, 1 + (pick(id, 1, 10) = 0)::int AS privacy, 1 AS state,
               pick(id, 2, 20) = 0 AS sensitive
        FROM corpus;
    ALTER TABLE videos ADD PRIMARY KEY (id)""",
    table="videos",
    key="lower(plain(title)) gin_trgm_ops",
    columns="privacy, state, sensitive, id",
    searches=(
        Search(
            "<% OR LIKE, top 10 by similarity",
            """WITH found AS (
                SELECT id, word_similarity(lower(plain('{word}')), lower(plain(title))) AS likeness
                FROM videos
                WHERE lower(plain('{word}')) <% lower(plain(title))
                    OR lower(plain(title)) LIKE lower(plain('%{word}%')))
            SELECT v.id, coalesce(likeness, 0) FROM videos v LEFT JOIN found ON found.id = v.id
            WHERE found.id IS NOT NULL AND privacy = 1 AND state = 1 AND sensitive IS FALSE
            ORDER BY 2 DESC, v.id LIMIT 10""",
        ),
    ),
    session=("SET pg_trgm.word_similarity_threshold = 0.4",),
    in_means=False,
)
