/*
 * index_family.h
 *		The indexes that together hold the rows of a table, its partitions and its children.
 *
 * The index of a parent holds few of the parent's rows, or none.  So corpus statistics and the
 * maintenance functions also visit the corresponding index of each table below it.
 */
#ifndef INV_INDEX_FAMILY_H
#define INV_INDEX_FAMILY_H

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "utils/relcache.h"

typedef struct InvIndexColumn
{
	Oid index;
	int column; /* counted from 0 */
} InvIndexColumn;

/* A key column as an expression over range table entry 1. */
extern Node *inv_index_key(Relation index, int column);

/* The key column that holds such an expression, or -1. */
extern int inv_index_find_key(Relation index, Node *expression);

/* Whether this session holds a lock that would keep another from taking the wanted one. */
extern bool inv_own_lock_conflicts(Oid relation, LOCKMODE wanted);

/*
 * Opens a relation with AccessShareLock, for the caller to release when it closes it.  Returns NULL
 * if the relation is gone, or, without wait, if another session has locked it exclusively.
 */
extern Relation inv_open_briefly(Oid relation, bool wait);

/*
 * Lists, as InvIndexColumn, the index's column and its counterpart in each descendant that has one.
 * Some may be partitioned indexes.  No lock is kept, so any may be gone when it is opened.
 */
extern List *inv_index_family(Relation index, int column, bool wait);

/* The counterpart in one descendant of the index's table, or NULL. */
extern InvIndexColumn *inv_index_counterpart(Relation index, int column, Oid table, bool wait);

#endif
