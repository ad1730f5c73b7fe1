"""Services that put a database behind an HTTP interface, and the functions written for them."""

from bench.suites.applications.case import Case, Search

FILTERED = """FROM records, plainto_tsquery('english', '{word}') query
            WHERE source = 'comment' AND tsv @@ query"""

DATA_PORTAL = Case(
    "data_portal",
    """
    CREATE TABLE records AS
        SELECT id, body_words AS tsv, source, body, created, price::numeric FROM corpus;
    ALTER TABLE records ADD PRIMARY KEY (id)""",
    table="records",
    key="tsv",
    columns="source, id",
    searches=(
        Search(
            "query in FROM, top 100 by ts_rank",
            f"""SELECT ts_rank(tsv, query, 32) AS rank, id, source, body, created, price
            {FILTERED} ORDER BY rank DESC LIMIT 100""",
            ordered_by=(0,),
        ),
        Search(
            "count over a subquery",
            f"SELECT count(*) FROM (SELECT id, source, body, created, price {FILTERED}) AS found",
        ),
    ),
)

# The list that a search by embeddings would give is a fixed one here.
HYBRID_SEARCH = Case(
    "hybrid_search",
    """
    CREATE TABLE documents AS SELECT id::bigint, body, body_words AS tsv FROM corpus;
    ALTER TABLE documents ADD PRIMARY KEY (id);
    CREATE FUNCTION fuse(words text, n int) RETURNS SETOF documents LANGUAGE sql AS $$
        WITH by_text AS (
            SELECT id, row_number() OVER (
                ORDER BY ts_rank_cd(tsv, websearch_to_tsquery(words)) DESC, id) AS place
            FROM documents WHERE tsv @@ websearch_to_tsquery(words)
            ORDER BY place LIMIT least(n, 30) * 2),
        by_meaning AS (SELECT place * 997::bigint AS id, place FROM generate_series(1, 20) place)
        SELECT documents.* FROM by_text FULL JOIN by_meaning USING (id) JOIN documents USING (id)
        ORDER BY coalesce(1.0 / (50 + by_text.place), 0)
               + coalesce(1.0 / (50 + by_meaning.place), 0) DESC, id
        LIMIT least(n, 30) $$""",
    table="documents",
    key="tsv",
    columns="id",
    searches=(
        Search(
            "SQL function, row_number() by ts_rank_cd", "SELECT id, body FROM fuse('{word}', 10)"
        ),
    ),
    in_function=True,
)

NOTES = """
    CREATE TABLE notes AS
        SELECT id::bigint, uuid_of(skew(id, 1, 20)) AS tenant_id, title, body,
               created AS created_at, body_words AS tsv
        FROM corpus;
    ALTER TABLE notes ADD PRIMARY KEY (id);
    CREATE INDEX ON notes (tenant_id)"""

ROW_SECURITY = Case(
    "row_security",
    f"""{NOTES};
    ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON notes USING (tenant_id = (SELECT current_setting('app.tenant')::uuid))""",
    table="notes",
    key="tsv",
    columns="tenant_id, created_at",
    searches=(
        Search(
            "prepared, newest 20 and a count",
            """WITH page AS (
                SELECT id, title, body, created_at FROM notes
                WHERE tsv @@ websearch_to_tsquery('english', $1) ORDER BY created_at DESC LIMIT 20),
            total AS (SELECT 1 FROM notes WHERE tsv @@ websearch_to_tsquery('english', $1))
            SELECT (SELECT count(*) FROM total), count(p), coalesce(json_agg(p), '[]')::text
            FROM (SELECT * FROM page) p""",
        ),
    ),
    session=(
        "SET inverted.leakproof_match = on",
        "SELECT set_config('app.tenant', uuid_of(0)::text, false)",
        # This built-in role may read every table, but is bound by policies.
        "SET ROLE pg_read_all_data",
    ),
)

STORED_FUNCTION = Case(
    "stored_function",
    f"""{NOTES};
    CREATE FUNCTION find(words text, tenant uuid, since timestamptz, n int)
    RETURNS TABLE (id bigint, title text, total bigint) LANGUAGE plpgsql STABLE AS $$
    BEGIN
        RETURN QUERY SELECT notes.id, notes.title, count(*) OVER () FROM notes
        WHERE tsv @@ websearch_to_tsquery('english', words)
            AND (tenant IS NULL OR tenant_id = tenant) AND (since IS NULL OR created_at > since)
        ORDER BY created_at DESC LIMIT n;
    END $$""",
    table="notes",
    key="tsv",
    columns="tenant_id, created_at",
    searches=(
        Search(
            "PL/pgSQL, optional filters, count(*) OVER ()",
            "SELECT * FROM find('{word}', uuid_of(0), NULL, 20)",
        ),
    ),
    in_function=True,
    in_means=False,
)
