-- For release 0.1.0, in which a prefix is not stemmed, so that the first index has no rows.
CREATE EXTENSION inverted;
CREATE TABLE docs AS
SELECT id, to_tsvector('english', CASE WHEN id % 10 = 0 THEN 'running' ELSE 'walking' END) AS tsv
FROM generate_series(1, 100) AS id;
CREATE INDEX running ON docs USING inverted (id) WHERE tsv ==> to_inverted_query('english', 'running*');
CREATE INDEX walking ON docs USING inverted (id) WHERE tsv ==> 'walk*'::inverted_query;
