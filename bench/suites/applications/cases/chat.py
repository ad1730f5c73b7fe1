"""Chat servers, which search the channels or rooms that a user is in."""

from bench.suites.applications.case import Case, Search

TEAM_CHAT = Case(
    "team_chat",
    """
    CREATE TABLE channels AS
        SELECT code_of(n)::varchar(26) AS id, code_of(n % 3)::varchar(26) AS team_id,
               0::bigint AS deleted_at
        FROM generate_series(0, 499) n;
    CREATE TABLE members AS
        SELECT code_of(c)::varchar(26) AS channel_id, code_of(u)::varchar(26) AS user_id
        FROM generate_series(0, 499) c, generate_series(0, 199) u
        WHERE c < 4 OR pick(c * 1000 + u, 1, 4) = 0;
    CREATE TABLE posts AS
        SELECT code_of(id)::varchar(26) AS id,
               (extract(epoch FROM created) * 1000)::bigint AS created_at,
               (pick(id, 1, 50) = 0)::int::bigint AS deleted_at,
               code_of(skew(id / 4, 2, 500))::varchar(26) AS channel_id,
               CASE WHEN id % 4 > 1 THEN code_of(id / 4 * 4) ELSE '' END::varchar(26) AS root_id,
               CASE pick(id, 3, 20) WHEN 0 THEN 'system_join' ELSE '' END::varchar(26) AS kind,
               body::varchar(65535)
        FROM corpus;
    ALTER TABLE channels ADD PRIMARY KEY (id);
    ALTER TABLE members ADD PRIMARY KEY (channel_id, user_id);
    ALTER TABLE posts ADD PRIMARY KEY (id);
    CREATE INDEX ON members (user_id);
    CREATE INDEX ON posts (created_at);
    CREATE INDEX ON posts (deleted_at);
    CREATE INDEX ON posts (channel_id, deleted_at, created_at);
    CREATE INDEX ON posts (root_id, deleted_at)""",
    table="posts",
    key="to_tsvector('english', body)",
    columns="channel_id, deleted_at, kind, created_at",
    searches=(
        Search(
            "expression, IN (a member's channels), newest 100",
            """SELECT p.*, (
                SELECT count(*) FROM posts r
                WHERE r.root_id = CASE WHEN p.root_id = '' THEN p.id ELSE p.root_id END
                    AND r.deleted_at = 0)
            FROM posts p
            WHERE p.deleted_at = 0 AND p.kind NOT LIKE 'system_%'
                AND to_tsvector('english', body) @@ to_tsquery('english', '{word}')
                AND channel_id IN (
                    SELECT id FROM channels c, members m
                    WHERE id = m.channel_id AND c.deleted_at = 0 AND m.user_id = code_of(7)
                        AND (team_id = code_of(0) OR team_id = ''))
            ORDER BY p.created_at DESC LIMIT 100""",
        ),
    ),
)

ROOMS = ", ".join(f"'!room{n}:example.org'" for n in range(0, 400, 10))
QUERY = "to_tsquery('english', '{word}:*')"
IN_ROOMS = f"""FROM events WHERE tsv @@ {QUERY} AND room_id = ANY (ARRAY[{ROOMS}])
                AND (field = 'content.body' OR field = 'content.name' OR field = 'content.topic')"""

FEDERATED_CHAT = Case(
    "federated_chat",
    """
    CREATE TABLE events AS
        SELECT '$' || md5(id::text) AS event_id,
               '!room' || skew(id, 1, 400) || ':example.org' AS room_id,
               CASE pick(id, 2, 200) WHEN 0 THEN 'content.topic' ELSE 'content.body' END AS field,
               body_words AS tsv, (extract(epoch FROM created) * 1000)::bigint AS sent_at,
               id::bigint AS serial
        FROM corpus;
    CREATE UNIQUE INDEX ON events (event_id);
    CREATE INDEX ON events (room_id)""",
    table="events",
    key="tsv",
    columns="room_id, field, sent_at, serial",
    searches=(
        Search(
            "40 rooms, top 500 by ts_rank_cd",
            f"""SELECT ts_rank_cd(tsv, {QUERY}) AS rank, room_id, event_id
            {IN_ROOMS} ORDER BY rank DESC LIMIT 500""",
            ordered_by=(0,),
        ),
        Search(
            "40 rooms, newest 20",
            f"""SELECT ts_rank_cd(tsv, {QUERY}), sent_at, serial, room_id, event_id
            {IN_ROOMS} ORDER BY sent_at DESC NULLS LAST, serial DESC NULLS LAST LIMIT 20""",
        ),
        Search("count by room", f"SELECT room_id, count(*) {IN_ROOMS} GROUP BY 1", ordered_by=()),
    ),
)
