/*
 * leaf_cost.c
 *		The cost of conditions that the index answers by testing rows or values one at a time.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "clause/gin_clause.h"
#include "planner/planner.h"

/* Looking up a column's value and comparing it */
#define VALUE_TEST_COST (4 * cpu_operator_cost)

/* What a template has to test for the candidates that it rejects */
typedef struct Tests
{
	bool values;
	bool rows;
} Tests;

static void
find_tests(const InvSchema *schema, const List *clause_template, bool is_under_not, Tests *tests)
{
	InvTemplateKind kind = inv_template_field(clause_template, INV_FIELD_KIND);
	const InvColumn *column;
	ListCell *cell;

	check_stack_depth();
	for_each_from(cell, clause_template, 1)
		find_tests(schema, lfirst(cell), is_under_not || kind == INV_TEMPLATE_NOT, tests);
	if (kind > INV_TEMPLATE_ALL && kind != INV_TEMPLATE_SET)
		return;
	column = &schema->columns[inv_template_field(clause_template, INV_FIELD_COLUMN)];
	tests->values |= inv_column_is_unordered(column);
	if (inv_is_gin_operator(column, inv_template_field(clause_template, INV_FIELD_OPERATOR)))
		tests->rows |= is_under_not || inv_template_field(clause_template, INV_FIELD_NEGATE);
}

static Cost
tests_cost(const InvConditions *conditions, RestrictInfo *restriction, Tests tests)
{
	PlannerInfo *root = conditions->target.root;
	const RelOptInfo *rel = conditions->target.index->rel;
	List *others = list_delete_ptr(list_copy(conditions->pushed), restriction);
	double candidates =
		rel->tuples * clauselist_selectivity(root, others, (int) rel->relid, JOIN_INNER, NULL);
	double rejected = candidates * (1 - clause_selectivity(root, (Node *) restriction,
														   (int) rel->relid, JOIN_INNER, NULL));
	Cost cost = tests.values ? candidates * VALUE_TEST_COST : 0;
	QualCost test;

	if (!tests.rows)
		return cost;
	cost_qual_eval_node(&test, (Node *) restriction, root);
	return cost + rejected * (cpu_tuple_cost + test.per_tuple) +
		   Min(rejected * random_page_cost, rel->pages * seq_page_cost);
}

Cost
inv_leaf_tests_cost(const InvConditions *conditions)
{
	Cost cost = 0;
	int next = 0;
	ListCell *cell;

	foreach(cell, conditions->templates)
	{
		Tests tests = {0};

		/* Every template but that of a rank floor stands for one of the pushed conditions. */
		if (inv_template_field(lfirst(cell), INV_FIELD_KIND) == INV_TEMPLATE_RANKED)
			continue;
		find_tests(conditions->target.schema, lfirst(cell), false, &tests);
		if (tests.values || tests.rows)
			cost += tests_cost(conditions, list_nth(conditions->pushed, next), tests);
		next++;
	}
	return cost;
}

Cost
inv_recheck_cost(const InvConditions *conditions)
{
	Cost cost = 0;
	ListCell *cell;

	foreach(cell, conditions->pushed)
	{
		QualCost own;

		if (!inv_has_gin_condition(lfirst(cell), conditions->target.index))
			continue;
		cost_qual_eval_node(&own, lfirst(cell), conditions->target.root);
		cost += own.per_tuple;
	}
	return cost;
}
