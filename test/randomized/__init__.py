"""Random tables and queries, compared with a sequential scan.

expressions   trees of SQL text that know their simpler forms
columns       what a column of each type holds
text          vectors, tsquery and inverted_query
tables        a table, its index, and the changes made to it
predicates    WHERE clauses
queries       statements around a WHERE clause, and when two results agree
oracle        running a statement both ways; shrinking and reporting a difference
"""
