/*
 * rewrite.h
 *		Changes to a query level that let a scan do more of its work.
 *
 * They are made when the planner opens a table that has an inverted index.  By then subqueries have
 * been pulled up and SQL functions inlined, but no condition has been given to a relation yet.
 */
#ifndef INV_REWRITE_H
#define INV_REWRITE_H

#include "nodes/pathnodes.h"

/* rewrite.c */
extern void inv_rewrite_query(PlannerInfo *root, RelOptInfo *rel);

typedef Node *(*InvMutator)(Node *node, void *context);

typedef struct InvSubstitution
{
	List *from;
	List *to;
} InvSubstitution;

/* A mutator that replaces each node that equals one in from with the one at that place in to. */
extern Node *inv_substitute(Node *node, void *substitution);

/* Applies the mutator to the select list and to HAVING. */
extern void inv_mutate_outputs(PlannerInfo *root, InvMutator mutator, void *context);

/*
 * Such a mutator descends by this, which is expression_tree_mutator() except that it changes an
 * aggregate or a window function in place.  Calls that are equal must be changed alike.
 */
extern Node *inv_mutate_parts(Node *node, InvMutator mutator, void *context);

/* Whether the table has an inverted index.  Unlike rel->indexlist, it covers partitioned ones. */
extern bool inv_has_inverted_index(const PlannerInfo *root, const RelOptInfo *rel);

/* As create_projection_path(), but the path may be a projection for another relation. */
extern Path *inv_project(PlannerInfo *root, RelOptInfo *rel, Path *path, PathTarget *target);

/* Unlike contain_volatile_functions(), this also looks into subqueries that have been planned. */
extern bool inv_is_volatile(const PlannerInfo *root, Node *expression);

/* query_in_from.c */
extern void inv_hoist_queries(PlannerInfo *root);

/* score_placeholders.c */
extern void inv_lower_scores(PlannerInfo *root, RelOptInfo *rel);

/* Puts each score back in place of the placeholder that inv_lower_scores() made for it. */
extern Node *inv_unwrap_scores(Node *expression);

#endif
