"""An issue tracker, whose vectors are in a partitioned table beside the issues."""

from bench.suites.applications.case import Case, Search

PARTITIONS = "".join(
    f"""CREATE TABLE issue_search_{n} PARTITION OF issue_search
        FOR VALUES WITH (MODULUS 64, REMAINDER {n});"""
    for n in range(64)
)
MATCHES = """FROM issues i JOIN issue_search s ON s.issue_id = i.id AND s.project_id = i.project_id
            WHERE s.tsv @@ to_tsquery('english', '{word}:*')
                AND (NOT i.confidential OR i.author_id = 7)"""
NEWEST = "ORDER BY i.created_at DESC, i.id DESC LIMIT 20"

ISSUE_TRACKER = Case(
    "issue_tracker",
    f"""
    CREATE TABLE projects AS
        SELECT n::bigint AS id, n % 20 AS group_id FROM generate_series(0, 499) n;
    CREATE TABLE issues AS
        SELECT id::bigint, skew(id, 1, 500)::bigint AS project_id, pick(id, 2, 1000) AS author_id,
               title, body, (1 + (pick(id, 3, 3) > 0)::int)::smallint AS state,
               pick(id, 4, 20) = 0 AS confidential, created AS created_at
        FROM corpus;
    CREATE TABLE issue_search (
        project_id bigint, issue_id bigint, tsv tsvector, PRIMARY KEY (project_id, issue_id)
    ) PARTITION BY HASH (project_id);
    {PARTITIONS}
    INSERT INTO issue_search
        SELECT skew(id, 1, 500), id, setweight(title_words, 'A') || setweight(body_words, 'B')
        FROM corpus;
    ALTER TABLE projects ADD PRIMARY KEY (id);
    ALTER TABLE issues ADD PRIMARY KEY (id);
    CREATE INDEX ON issues (project_id, state, created_at, id);
    CREATE INDEX ON issue_search (issue_id)""",
    table="issue_search",
    key="tsv",
    columns="project_id, issue_id",
    searches=(
        Search(
            "one project, newest 20",
            f"SELECT i.* {MATCHES} AND i.project_id = 0 AND i.state = 1 {NEWEST}",
        ),
        Search(
            "one project, count by state",
            f"SELECT i.state, count(*) {MATCHES} AND i.project_id = 0 GROUP BY 1 ORDER BY 1",
        ),
        Search(
            "a group over 64 partitions, newest 20",
            f"""SELECT i.* {MATCHES} AND i.state = 1
                AND i.project_id IN (SELECT id FROM projects WHERE group_id = 1)
            {NEWEST}""",
        ),
    ),
)
