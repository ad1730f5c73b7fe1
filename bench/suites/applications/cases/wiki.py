"""A wiki, where a document is open to a user through its collection or by being shared."""

from dataclasses import replace

from bench.suites.applications.case import Case, Search

SETUP = """
    CREATE TABLE documents AS
        SELECT uuid_of(id) AS id, uuid_of(skew(id, 1, 3)) AS team_id,
               uuid_of(pick(id, 2, 50)) AS collection_id, uuid_of(pick(id, 3, 200)) AS author_id,
               title, body, created AS updated_at,
               CASE WHEN pick(id, 4, 20) > 0 THEN created END AS published_at,
               CASE WHEN pick(id, 5, 20) = 0 THEN created END AS archived_at,
               CASE WHEN pick(id, 6, 50) = 0 THEN created END AS deleted_at,
               setweight(title_words, 'A') || setweight(body_words, 'C') AS tsv
        FROM {};
    CREATE TABLE shares AS
        SELECT uuid_of(n) AS id, uuid_of(n * 10 + 1) AS document_id,
               uuid_of(pick(n, 1, 200)) AS user_id
        FROM generate_series(1, 10000) n;
    ALTER TABLE documents ADD PRIMARY KEY (id);
    CREATE INDEX ON documents (team_id);
    CREATE INDEX ON documents (collection_id);
    CREATE INDEX ON documents (updated_at);
    CREATE INDEX ON shares (user_id);
    CREATE INDEX ON shares (document_id, user_id)"""

# With 20 passages in a document, its vector is compressed or stored out of line.
LONG_TEXTS = """(
    SELECT *, to_tsvector('english', title) AS title_words,
           to_tsvector('english', body) AS body_words
    FROM (SELECT min(id) AS id, min(title) AS title, string_agg(body, ' ' ORDER BY id) AS body,
                 max(created) AS created
          FROM corpus GROUP BY (id - 1) / 20 ORDER BY 1) AS joined) AS long_texts"""

QUERY = "to_tsquery('english', '{word}:*')"
COLLECTIONS = ", ".join(f"uuid_of({n})" for n in range(30))
MATCHES = f"""FROM documents d LEFT JOIN shares s ON s.document_id = d.id AND s.user_id = uuid_of(7)
            WHERE d.team_id = uuid_of(0) AND d.deleted_at IS NULL AND d.archived_at IS NULL
                AND d.published_at IS NOT NULL
                AND ((d.collection_id IS NULL AND d.author_id = uuid_of(7)) OR s.id IS NOT NULL
                     OR d.collection_id IN ({COLLECTIONS}))
                AND d.tsv @@ {QUERY}"""

WIKI = Case(
    "wiki",
    SETUP.format("corpus"),
    table="documents",
    key="tsv",
    columns="""team_id, collection_id, author_id, deleted_at, archived_at, published_at,
               updated_at, id""",
    searches=(
        Search(
            "OR over a join, top 15 by ts_rank, headlines",
            f"""SELECT d.id, ts_rank(d.tsv, {QUERY}) AS rank,
                ts_headline('english', d.body, {QUERY}, 'MaxFragments=1, MinWords=20, MaxWords=30')
            {MATCHES}
            ORDER BY rank DESC, d.updated_at DESC LIMIT 15""",
        ),
        Search("count", f"SELECT count(d.id) {MATCHES}"),
    ),
)

LONG_WIKI = replace(WIKI, name="long_wiki", setup=SETUP.format(LONG_TEXTS), in_means=False)
