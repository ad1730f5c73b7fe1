\echo Use "CREATE EXTENSION inverted" to load this file. \quit

-- The query type

-- The access method

-- Operator classes

-- Ranking and highlighting

-- The filter cache

-- Maintenance
