/*
 * plan.c
 *		Planning AND, OR and NOT within a segment.
 */
#include "postgres.h"

#include "iterator/costs.h"
#include "segment/field_reader.h"
#include "strategy/cache.h"
#include "strategy/terms.h"

#define LIST_LEAF_OPS(KIND, kind) [INV_CLAUSE_##KIND] = &inv_##kind##_leaf,

/* NULL for a kind that is no leaf. */
static const InvLeafOps *const leaf_ops[INV_NUM_CLAUSE_KINDS] = {INV_LEAF_KINDS(LIST_LEAF_OPS)};

/* Whether the segment's own minimum and maximum rule out an AND, before any page is read. */
static bool
has_range_that_misses(InvSegmentContext *context, const InvClause *clause)
{
	for (int i = 0; i < clause->nchildren; i++)
	{
		const InvClause *child = clause->children[i];
		const InvColumnData *data;

		if (child->kind != INV_CLAUSE_RANGE ||
			context->segment->schema->columns[child->column].kind != INV_COLUMN_FIXED)
			continue;
		data = &inv_segment_field(context->segment, child->column)->column;
		if (inv_keyset_classify(&child->keys, data->min, data->max, data->nnulls > 0) == INV_NO)
			return true;
	}
	return false;
}

/*
 * Estimates the children, and gives the node a verdict if theirs decide it.  An AND is treated as
 * an OR that needs all its children.
 */
static void
estimate_children(InvSegmentContext *context, InvPlan *plan)
{
	const InvClause *clause = plan->clause;
	int needed = clause->kind == INV_CLAUSE_AND ? clause->nchildren : clause->min_match;
	int possible = clause->nchildren;

	plan->children = palloc(clause->nchildren * sizeof(InvPlan *));
	for (int i = 0; i < clause->nchildren; i++)
	{
		InvPlan *child = inv_plan_estimate(context, clause->children[i]);

		plan->children[plan->nchildren++] = child;
		if (child->verdict == INV_MAYBE)
		{
			plan->children[i] = plan->children[plan->nlive];
			plan->children[plan->nlive++] = child;
		}
		else
		{
			possible--;
			needed -= child->verdict == INV_YES;
		}
		if ((needed <= 0 || needed > possible) && !context->profiling)
			break;
	}
	plan->min_match = needed;
	plan->verdict = needed <= 0 ? INV_YES : needed > possible ? INV_NO : INV_MAYBE;
}

static inline bool
is_conjunction(const InvPlan *plan)
{
	return plan->min_match == plan->nlive;
}

/* Clauses are taken to be independent. */
static void
estimate_combination(InvSegmentContext *context, InvPlan *plan)
{
	double ndocs = context->segment->ndocs;
	bool all = is_conjunction(plan);
	double product = 1;
	double open = 1;

	plan->cost = all ? ndocs : 0;
	for (int i = 0; i < plan->nlive; i++)
	{
		const InvPlan *child = plan->children[i];

		product *= all ? child->estimated_docs / ndocs : 1 - child->estimated_docs / ndocs;
		open *= all ? child->open : 1 - child->open;
		plan->cost = all ? Min(plan->cost, child->cost) : Min(plan->cost + child->cost, ndocs);
		plan->flexible |= child->flexible;
	}
	for (int i = 0; i < plan->nlive; i++)
	{
		const InvPlan *child = plan->children[i];

		plan->work += all ? Min(child->work, plan->cost * INV_COST_SEEK +
												 child->work * Min(1, plan->cost / child->cost) *
													 child->two_phase)
						  : child->work;
	}
	plan->estimated_docs = ndocs * (all ? product : 1 - product);
	plan->open = all ? open : 1 - open;
	plan->exact = plan->nlive == 1 && plan->children[0]->exact;
	if (plan->exact)
		plan->estimated_docs = plan->children[0]->estimated_docs;
}

static void
estimate_negation(InvSegmentContext *context, InvPlan *plan)
{
	InvPlan *child = inv_plan_estimate(context, plan->clause->children[0]);

	plan->children = palloc(sizeof(InvPlan *));
	plan->children[0] = child;
	plan->nchildren = 1;
	plan->nlive = child->verdict == INV_MAYBE;
	plan->verdict = plan->nlive ? INV_MAYBE : child->verdict == INV_NO ? INV_YES : INV_NO;
	plan->cost = context->segment->ndocs;
	plan->estimated_docs = plan->cost - child->estimated_docs;
	plan->exact = child->exact;
	plan->flexible = child->flexible;
	plan->work = child->work + plan->cost / 64 * INV_COST_BITSET_WORD;
}

InvStrategy
inv_default_strategy(const InvClause *clause, const InvSchema *schema)
{
	const InvColumn *column = &schema->columns[clause->column];
	const InvLeafOps *leaf = leaf_ops[clause->kind];

	if (clause->kind == INV_CLAUSE_DEFERRED ? !inv_column_has_values(column)
											: leaf == NULL || !leaf->reads_values)
		return INV_STRATEGY_POSTINGS;
	if (inv_range_strategy == INV_STRATEGY_AUTO ||
		(inv_range_strategy == INV_STRATEGY_INDEX &&
		 !(column->is_key && inv_column_has_values(column))))
		return INV_STRATEGY_COLUMN;
	return inv_range_strategy;
}

InvPlan *
inv_plan_estimate(InvSegmentContext *context, InvClause *clause)
{
	InvPlan *plan = palloc0(sizeof(InvPlan));
	double ndocs = context->segment->ndocs;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	plan->clause = clause;
	plan->leaf = leaf_ops[clause->kind];
	plan->verdict = INV_MAYBE;
	plan->strategy = inv_default_strategy(clause, context->segment->schema);
	plan->open = 1;

	if (plan->leaf != NULL)
		plan->leaf->estimate(context, plan);
	else if (clause->kind == INV_CLAUSE_NOT)
		estimate_negation(context, plan);
	else if (clause->nchildren == 0)
		plan->verdict = clause->kind == INV_CLAUSE_TRUE ? INV_YES : INV_NO;
	else if (clause->kind == INV_CLAUSE_AND && !context->profiling &&
			 has_range_that_misses(context, clause))
		plan->verdict = INV_NO;
	else
	{
		estimate_children(context, plan);
		if (plan->verdict == INV_MAYBE)
			estimate_combination(context, plan);
	}

	if (plan->exact && plan->verdict == INV_MAYBE && plan->estimated_docs == 0)
		plan->verdict = INV_NO;
	if (plan->verdict != INV_MAYBE)
	{
		plan->cost = plan->estimated_docs = plan->verdict == INV_YES ? ndocs : 0;
		plan->exact = true;
		plan->two_phase = false;
		plan->match_cost = plan->work = 0;
	}
	else
	{
		plan->cost = Max(1, Min(plan->cost, ndocs));
		plan->estimated_docs = Min(plan->estimated_docs, ndocs);
	}
	return plan;
}

static inline int
compare_doubles(double a, double b)
{
	return (a > b) - (a < b);
}

/* Ties fall back on the clauses themselves, so how they were written never matters. */
static int
compare_clauses(const InvPlan *left, const InvPlan *right)
{
	const StringInfoData *a;
	const StringInfoData *b;

	if (left->estimated_docs != right->estimated_docs)
		return compare_doubles(left->estimated_docs, right->estimated_docs);
	a = inv_clause_identity(left->clause);
	b = inv_clause_identity(right->clause);
	return inv_term_compare((InvTerm){a->data, a->len}, (InvTerm){b->data, b->len});
}

static int
by_matches(const void *a, const void *b)
{
	return compare_clauses(*(InvPlan *const *) a, *(InvPlan *const *) b);
}

static int
by_cost(const void *a, const void *b)
{
	const InvPlan *left = *(InvPlan *const *) a;
	const InvPlan *right = *(InvPlan *const *) b;

	if (left->cost != right->cost)
		return compare_doubles(left->cost, right->cost);
	if (left->uses_heap != right->uses_heap)
		return left->uses_heap - right->uses_heap;
	return compare_clauses(left, right);
}

static int
by_match_cost(const void *a, const void *b)
{
	const InvPlan *left = *(InvPlan *const *) a;
	const InvPlan *right = *(InvPlan *const *) b;

	if (left->uses_heap != right->uses_heap)
		return left->uses_heap - right->uses_heap;
	if (left->match_cost != right->match_cost)
		return compare_doubles(left->match_cost, right->match_cost);
	return compare_clauses(left, right);
}

static void
reduce_demand(InvDemand *demand, const InvPlan *plan, double ndocs)
{
	double passing = plan->flexible ? plan->estimated_docs : plan->cost;

	/*
	 * A two-phase clause is verified after any range, whatever that range's strategy, so only the
	 * time for its approximation counts.
	 */
	double work =
		plan->two_phase ? Min(plan->work, 2 * inv_postings_work(plan->cost, ndocs)) : plan->work;

	if (!plan->flexible)
		demand->rival_work += Min(work, demand->candidates * INV_COST_SEEK);
	demand->candidates = Max(1, demand->candidates * passing / ndocs);
	demand->open *= plan->open;
}

/*
 * Chooses strategies for the children of an AND.  Those that have no choice go first, and reduce
 * the number of candidates.  The others then choose, the most selective first.  Each expects only
 * the candidates that earlier ones let through, in the blocks that all leave open.
 */
static void
choose_conjuncts(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	double *open_after = palloc(plan->nlive * sizeof(double));
	double open = 1;

	qsort(plan->children, plan->nlive, sizeof(InvPlan *), by_matches);
	for (int i = plan->nlive - 1; i >= 0; i--)
	{
		open_after[i] = open;
		open *= plan->children[i]->open;
	}
	for (int pass = 0; pass < 2; pass++)
	{
		for (int i = 0; i < plan->nlive; i++)
		{
			InvPlan *child = plan->children[i];
			InvDemand own = demand;

			if (child->flexible != (pass == 1))
				continue;
			if (child->flexible)
			{
				own.candidates = Max(1, own.candidates * open_after[i]);
				own.open *= open_after[i];
			}
			inv_plan_choose(context, child, own);
			reduce_demand(&demand, child, context->segment->ndocs);
		}
	}
	for (int i = plan->nlive; i < plan->nchildren && context->profiling; i++)
		inv_plan_choose(context, plan->children[i], demand);
	qsort(plan->children, plan->nlive, sizeof(InvPlan *), by_cost);
}

static void
choose_children(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	bool negated = plan->clause->kind == INV_CLAUSE_NOT;
	bool all = !negated && (is_conjunction(plan) || plan->clause->kind == INV_CLAUSE_AND);
	double total_cost = 0;

	if (all)
		choose_conjuncts(context, plan, demand);
	else
	{
		demand.rival_work *= !negated;
		for (int i = 0; i < (context->profiling ? plan->nchildren : plan->nlive); i++)
			inv_plan_choose(context, plan->children[i], demand);
		qsort(plan->children, plan->nlive, sizeof(InvPlan *), by_match_cost);
	}
	if (plan->verdict != INV_MAYBE)
		return;

	plan->verified = palloc(plan->nlive * sizeof(InvPlan *));
	for (int i = 0; i < plan->nlive; i++)
	{
		InvPlan *child = plan->children[i];

		if (child->two_phase)
			plan->verified[plan->nverified++] = child;
		plan->uses_heap |= child->uses_heap;
		plan->match_cost += all ? child->match_cost : child->match_cost * child->cost;
		total_cost += child->cost;
	}
	qsort(plan->verified, plan->nverified, sizeof(InvPlan *), by_match_cost);

	/* In an OR, a child is verified only on its own documents. */
	if (!all)
		plan->match_cost = plan->match_cost / total_cost + (negated || plan->min_match > 1);
	if (!negated)
		plan->cost = all ? plan->children[0]->cost : Min(total_cost, context->segment->ndocs);
	plan->two_phase = plan->nverified > 0 || (!all && (negated || plan->min_match > 1));
	plan->strategy = plan->children[0]->strategy;
	if (plan->strategy == INV_STRATEGY_CACHE && plan->nlive > 1)
		plan->strategy = INV_STRATEGY_POSTINGS;
}

void
inv_plan_choose(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	check_stack_depth();
	if (plan->verdict == INV_MAYBE && inv_cache_choose(context, plan, demand))
		return;
	if (plan->leaf == NULL && plan->nchildren > 0)
		choose_children(context, plan, demand);
	else if (plan->leaf != NULL && plan->leaf->choose != NULL)
		plan->leaf->choose(context, plan, demand);
}

void
inv_plan_choose_part(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	bool cacheable = context->cacheable;

	context->cacheable = false;
	inv_plan_choose(context, plan, demand);
	context->cacheable = cacheable;
}

InvIterator *
inv_plan_conjoin(InvSegmentContext *context, const InvPlan *plan, const List *omitted)
{
	InvIterator **children = palloc(2 * sizeof(InvIterator *) * plan->nlive);
	InvIterator **verified = children + plan->nlive;
	int nchildren = 0;
	int nverified = 0;

	for (int i = 0; i < plan->nlive; i++)
		if (!list_member_ptr(omitted, plan->children[i]->iterator))
			children[nchildren++] = plan->children[i]->iterator;
	for (int i = 0; i < plan->nverified; i++)
		if (!list_member_ptr(omitted, plan->verified[i]->iterator))
			verified[nverified++] = plan->verified[i]->iterator;

	if (nchildren == 0)
		return inv_all_iterator(context->segment->ndocs);
	return inv_conjunction(children, nchildren, verified, nverified);
}

static InvIterator *
build_conjunction(InvSegmentContext *context, InvPlan *plan, List **on_heap)
{
	for (int i = 0; i < plan->nlive; i++)
	{
		InvPlan *child = plan->children[i];
		bool is_only_on_heap = child->uses_heap && child->cost == context->segment->ndocs;

		inv_plan_build_root(context, child,
							child->leaf != NULL && !is_only_on_heap ? on_heap : NULL);
		if (on_heap != NULL && is_only_on_heap)
			*on_heap = lappend(*on_heap, child->iterator);
	}
	return inv_plan_conjoin(context, plan, on_heap != NULL ? *on_heap : NIL);
}

static InvIterator *
build_disjunction(InvSegmentContext *context, InvPlan *plan)
{
	InvIterator **children = palloc(plan->nlive * sizeof(InvIterator *));
	List *terms = NIL;
	int nchildren = 0;

	for (int i = 0; i < plan->nlive && plan->min_match == 1; i++)
		if (plan->children[i]->leaf == &inv_term_leaf && plan->children[i]->cache == NULL)
			terms = lappend(terms, plan->children[i]);
	if (list_length(terms) > INV_MAX_MERGED_TERMS)
		children[nchildren++] = inv_term_union(context, terms);
	else
		terms = NIL;

	for (int i = 0; i < plan->nlive; i++)
	{
		InvPlan *child = plan->children[i];

		if (terms == NIL || child->leaf != &inv_term_leaf || child->cache != NULL)
			children[nchildren++] = inv_plan_build(context, child);
	}
	return inv_disjunction(children, nchildren, plan->min_match);
}

InvIterator *
inv_plan_build_root(InvSegmentContext *context, InvPlan *plan, List **on_heap)
{
	InvDoc ndocs = context->segment->ndocs;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	plan->on_heap = on_heap;
	if (plan->verdict != INV_MAYBE)
		plan->iterator = inv_all_iterator(plan->verdict == INV_YES ? ndocs : 0);
	else if (plan->cache != NULL)
		plan->iterator = inv_cache_iterator(context, plan);
	else if (plan->leaf != NULL)
		plan->iterator = plan->leaf->build(context, plan);
	else if (plan->clause->kind == INV_CLAUSE_NOT)
		plan->iterator = inv_negation(inv_plan_build(context, plan->children[0]), ndocs);
	else if (is_conjunction(plan))
		plan->iterator = build_conjunction(context, plan, on_heap);
	else
		plan->iterator = build_disjunction(context, plan);
	Assert(plan->two_phase || !plan->iterator->two_phase);
	return plan->iterator;
}

InvIterator *
inv_plan_build(InvSegmentContext *context, InvPlan *plan)
{
	return inv_plan_build_root(context, plan, NULL);
}
