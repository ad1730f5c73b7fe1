/*
 * explain.c
 *		EXPLAIN for an Inverted Scan; docs/explain.md says how to read it.
 *
 * The order of clauses is chosen for each segment at execution time.  For a node that has not run,
 * we take a view and let every segment plan, without iterating.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "compat.h"
#include "executor/aggregate_spec.h"
#include "executor/state.h"
#include "strategy/profile.h"
#include "syntax/syntax.h"

#include INV_EXPLAIN_FORMAT_H
#include INV_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header before 18 */

/* Figures line up in a column after the clauses, but a clause wider than this does not widen it. */
#define MAX_ALIGNED_WIDTH 56

typedef struct Explainer
{
	ExplainState *es;
	const InvSchema *schema;
	char **names;
	InvProfile *profile; /* needed for costs and counters */
	bool costs;
	bool counters;
	int width;
} Explainer;

static const char *const role_names[] = {"lead", "follow", "verify"};

static char *
clause_text(const Explainer *explainer, const InvChoice *choice)
{
	StringInfoData text;

	initStringInfo(&text);
	inv_clause_print(choice->clause, explainer->schema, explainer->names, &text);
	return text.data;
}

static int
widest_clause(const Explainer *explainer, List *choices, int depth)
{
	int widest = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, choices)
	{
		const InvChoice *choice = lfirst(cell);
		int own = 2 * depth + pg_mbstrlen(clause_text(explainer, choice));
		int below = widest_clause(explainer, choice->children, depth + 1);

		widest = Max(widest, Max(own > MAX_ALIGNED_WIDTH ? 0 : own, below));
	}
	return widest;
}

static void
print_counter(StringInfo out, const char *name, uint64 value)
{
	if (value > 0)
		appendStringInfo(out, " %s=" UINT64_FORMAT, name, value);
}

/* A clause is run in only some of the ways that are counted, so text leaves out the zeros. */
static void
print_counters(StringInfo out, const InvCounters *counters)
{
	const uint64 *blocks = counters->blocks;

	print_counter(out, "next", counters->next);
	print_counter(out, "advance", counters->advance);
	print_counter(out, "matches", counters->matches);
	print_counter(out, "windows", counters->windows);
	print_counter(out, "to_index", counters->switches);
	if (blocks[INV_NO] + blocks[INV_YES] + blocks[INV_MAYBE] == 0)
		return;
	appendStringInfoString(out, " blocks:");
	print_counter(out, "no", blocks[INV_NO]);
	print_counter(out, "yes", blocks[INV_YES]);
	print_counter(out, "maybe", blocks[INV_MAYBE]);
	print_counter(out, "values", counters->values);
}

/* The costs and counters of a clause, each after a space.  There may be none. */
static char *
clause_figures(const Explainer *explainer, const InvChoice *choice)
{
	StringInfoData out;

	initStringInfo(&out);
	if (explainer->costs)
		appendStringInfo(&out, " cost=%.0f",
						 inv_clause_profile(explainer->profile, choice->clause)->cost);
	if (explainer->costs && choice->two_phase)
		appendStringInfo(&out, " match_cost=%.1f", choice->match_cost);
	if (explainer->counters)
		print_counters(&out, &inv_clause_profile(explainer->profile, choice->clause)->counters);
	return out.data;
}

static void
print_clause_lines(const Explainer *explainer, List *choices, int depth)
{
	StringInfo out = explainer->es->str;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, choices)
	{
		const InvChoice *choice = lfirst(cell);
		char *text = clause_text(explainer, choice);
		char *figures = clause_figures(explainer, choice);

		appendStringInfoSpaces(out, 2 * explainer->es->indent + 2);
		appendStringInfo(out, "%-6s  %-8s  %*s%s", role_names[choice->role],
						 inv_strategy_name(choice->strategy), 2 * depth, "", text);
		if (figures[0] != '\0')
			appendStringInfo(out, "%*s%s",
							 Max(explainer->width - 2 * depth - pg_mbstrlen(text), 0) + 1, "",
							 figures);
		appendStringInfoChar(out, '\n');
		print_clause_lines(explainer, choice->children, depth + 1);
	}
}

static void
print_heading(ExplainState *es, const char *heading)
{
	appendStringInfoSpaces(es->str, 2 * es->indent);
	appendStringInfo(es->str, "%s:\n", heading);
}

static void
print_text(Explainer *explainer, List *clauses, List *verified)
{
	ExplainState *es = explainer->es;
	ListCell *cell;

	explainer->width = widest_clause(explainer, clauses, 0);
	if (clauses != NIL)
		print_heading(es, "Clause Order");
	print_clause_lines(explainer, clauses, 0);

	if (verified != NIL)
		print_heading(es, "Match Order");
	foreach(cell, verified)
	{
		const InvChoice *choice = lfirst(cell);
		char *text = clause_text(explainer, choice);

		appendStringInfoSpaces(es->str, 2 * es->indent + 2);
		appendStringInfoString(es->str, text);
		if (explainer->costs)
			appendStringInfo(es->str, "%*s match_cost=%.1f",
							 Max(explainer->width - pg_mbstrlen(text), 0) + 1, "",
							 choice->match_cost);
		appendStringInfoChar(es->str, '\n');
	}
}

static void
report_counters(const InvCounters *counters, ExplainState *es)
{
	ExplainPropertyUInteger("Next Calls", NULL, counters->next, es);
	ExplainPropertyUInteger("Advance Calls", NULL, counters->advance, es);
	ExplainPropertyUInteger("Matches Calls", NULL, counters->matches, es);
	ExplainPropertyUInteger("Windows", NULL, counters->windows, es);
	ExplainPropertyUInteger("Blocks NO", NULL, counters->blocks[INV_NO], es);
	ExplainPropertyUInteger("Blocks YES", NULL, counters->blocks[INV_YES], es);
	ExplainPropertyUInteger("Blocks MAYBE", NULL, counters->blocks[INV_MAYBE], es);
	ExplainPropertyUInteger("Values Compared", NULL, counters->values, es);
	ExplainPropertyUInteger("Switches To Index", NULL, counters->switches, es);
}

static void
report_clauses(const Explainer *explainer, const char *label, List *choices, bool in_full)
{
	ExplainState *es = explainer->es;
	ListCell *cell;

	check_stack_depth();
	ExplainOpenGroup(label, label, false, es);
	foreach(cell, choices)
	{
		const InvChoice *choice = lfirst(cell);

		ExplainOpenGroup("Item", NULL, true, es);
		ExplainPropertyText("Clause", clause_text(explainer, choice), es);
		if (in_full)
		{
			ExplainPropertyText("Role", role_names[choice->role], es);
			ExplainPropertyText("Strategy", inv_strategy_name(choice->strategy), es);
		}
		if (in_full && explainer->costs)
			ExplainPropertyFloat(
				"Cost", NULL, inv_clause_profile(explainer->profile, choice->clause)->cost, 0, es);
		if (explainer->costs)
			ExplainPropertyFloat("Match Cost", NULL, choice->match_cost, 2, es);
		if (in_full && explainer->counters)
			report_counters(&inv_clause_profile(explainer->profile, choice->clause)->counters, es);
		if (in_full && choice->children != NIL)
			report_clauses(explainer, "Clauses", choice->children, true);
		ExplainCloseGroup("Item", NULL, true, es);
	}
	ExplainCloseGroup(label, label, false, es);
}

static void
explain_clauses(Explainer *explainer, InvChoice *root)
{
	List *clauses = root->clause->kind == INV_CLAUSE_TRUE ? NIL : list_make1(root);
	List *verified = root->two_phase ? clauses : NIL;

	if (root->clause->kind == INV_CLAUSE_AND && root->children != NIL)
	{
		clauses = root->children;
		verified = root->verified;
	}
	if (explainer->es->format == EXPLAIN_FORMAT_TEXT)
		print_text(explainer, clauses, verified);
	else
	{
		report_clauses(explainer, "Clause Order", clauses, true);
		report_clauses(explainer, "Match Order", verified, false);
	}
}

static void
explain_order(const InvScanState *state, List *context, ExplainState *es)
{
	List *keys = NIL;
	ListCell *key;
	ListCell *order;

	forboth(key, state->spec.sort_keys, order, state->spec.sort_orders)
	{
		Node *shown = es->verbose ? lfirst(key) : inv_abridge_queries(lfirst(key));
		bool descending = false;
		bool nulls_first = lthird_oid(lfirst(order)) != 0;

		get_equality_op_for_ordering_op(linitial_oid(lfirst(order)), &descending);
		keys =
			lappend(keys, psprintf("%s%s%s", deparse_expression(shown, context, es->verbose, false),
								   descending ? " DESC" : "",
								   nulls_first == descending ? ""
								   : nulls_first			 ? " NULLS FIRST"
															 : " NULLS LAST"));
	}
	if (keys != NIL)
		ExplainPropertyList("Order By", keys, es);
}

static void
explain_columns(const InvScanState *state, const char *label, const Bitmapset *columns,
				ExplainState *es)
{
	List *names = NIL;

	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
	{
		AttrNumber number = (AttrNumber) (i + FirstLowInvalidHeapAttributeNumber);

		names = lappend(
			names, number == 0 ? "*"
							   : (char *) quote_identifier(get_attname(
									 RelationGetRelid(state->rows.access.table), number, false)));
	}
	if (names != NIL)
		ExplainPropertyList(label, names, es);
}

/* What keeps the scan from being faster, so that the user knows what to add to the index. */
static void
explain_causes(const InvScanState *state, ExplainState *es)
{
	if (state->sorter != NULL)
	{
		explain_columns(state, "Heap For Candidates", inv_sorter_needs(state)->lacking, es);
		if (inv_sorter_obstacle(state) != NULL)
			ExplainPropertyText("Not Pruned", inv_sorter_obstacle(state), es);
	}
	else
		explain_columns(state, "Heap For Matches", state->needs.lacking, es);
}

static void
explain_aggregates(const InvScanState *state, List *context, ExplainState *es)
{
	InvAggregateSpec spec;
	List *outputs = NIL;
	ListCell *cell;

	if (state->spec.mode != INV_SCAN_AGGREGATE)
		return;
	spec = inv_aggregate_spec_unpack(state->spec.aggregation);
	foreach(cell, ((CustomScan *) state->css.ss.ps.plan)->custom_scan_tlist)
		outputs = lappend(outputs, deparse_expression((Node *) lfirst_node(TargetEntry, cell)->expr,
													  context, es->verbose, false));
	if (spec.ngrouped > 0)
		ExplainPropertyList("Group Key", list_truncate(list_copy(outputs), spec.ngrouped), es);
	if (list_length(spec.sets) > 1)
		ExplainPropertyInteger("Grouping Set Count", NULL, list_length(spec.sets), es);
	if (list_length(outputs) > spec.ngrouped)
		ExplainPropertyList("Aggregates", list_copy_tail(outputs, spec.ngrouped), es);
}

static void
explain_count(const char *label, uint64 value, bool always, ExplainState *es)
{
	if (always || value > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyUInteger(label, NULL, value, es);
}

static void
explain_totals(const InvScanState *state, const InvSearchStats *stats, const InvChoiceGroup *shown,
			   ExplainState *es)
{
	const InvSearch *search = state->search;
	uint64 differing = 0;
	ListCell *cell;

	foreach(cell, search->profile.groups)
	{
		const InvChoiceGroup *group = lfirst(cell);

		Assert(shown != NULL);
		if (!group->pruned)
			differing += bms_num_members(bms_difference(group->segments, shown->segments));
	}
	explain_count("Segments Differing", differing, false, es);
	if (!es->analyze)
		return;
	explain_count("Segments", search->view->nsegments, true, es);
	explain_count("Segments Pruned", stats->pruned, false, es);
	explain_count("Pending Rows", stats->pending, false, es);
	explain_count("Cache Hits", stats->cache_hits, false, es);
	explain_count("Heap Fetches", state->rows.heap_fetches, true, es);
	if (es->buffers)
		explain_count("Heap Pages Read Ahead", stats->read_ahead, false, es);
}

/* Whether a condition above the scan decides if it runs at all. */
static bool
is_guarded(List *ancestors)
{
	ListCell *cell;

	foreach(cell, ancestors)
		if (IsA(lfirst(cell), SubPlan) ||
			(IsA(lfirst(cell), Result) && lfirst_node(Result, cell)->resconstantqual != NULL))
			return true;
	return false;
}

static void
plan_without_running(InvScanState *state)
{
	bool was_open = state->view_is_open;
	InvSearch *search;

	inv_scan_open_view(state, NULL);
	inv_scan_build_clause(state);
	search = state->search;
	search->profiling = search->dry_run = true;
	for (int i = 0; i < search->view->nsegments; i++)
		inv_search_enter(search, i, state->clause, inv_scan_is_count(state) ? INV_COUNT : INV_LIST);
	inv_search_leave(search);
	if (!was_open)
		inv_scan_close_view(state);
}

/*
 * Shows the clauses without planning them, since even their order would reveal something about rows
 * that the user may not see.
 */
static void
explain_as_written(InvScanState *state, Explainer *explainer)
{
	explainer->costs = explainer->counters = false;
	state->values.computes_nothing = true;
	explain_clauses(explainer,
					inv_profile_unplanned(inv_template_build(state->spec.clause_template,
															 state->schema, &state->values),
										  state->schema));
}

static void
explain_as_run(InvScanState *state, Explainer *explainer, List *ancestors)
{
	PlanState *node = &state->css.ss.ps;
	InvSearchStats stats = {0};
	const InvChoiceGroup *shown;

	if (state->search != NULL)
	{
		inv_search_leave(state->search);
		stats = state->search->stats;
	}

	/*
	 * Evaluate expressions only for a plain EXPLAIN of a scan that is sure to run.  Otherwise they
	 * might raise errors that the statement did not, and under auto_explain they have no snapshot.
	 */
	state->values.computes_nothing =
		(node->state->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) == 0 || is_guarded(ancestors);
	if (state->search == NULL || state->clause == NULL || state->search->profile.groups == NIL ||
		node->plan->parallel_aware)
		plan_without_running(state);

	explainer->profile = &state->search->profile;
	shown = inv_profile_main_group(explainer->profile);
	explain_clauses(explainer, shown != NULL ? shown->choice
											 : inv_profile_unplanned(state->clause, state->schema));
	explain_totals(state, &stats, shown, explainer->es);
}

void
inv_scan_explain(CustomScanState *node, List *ancestors, ExplainState *es)
{
	InvScanState *state = (InvScanState *) node;
	List *context = set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	const char *name = RelationGetRelationName(state->index);
	Explainer explainer = {.es = es,
						   .schema = state->schema,
						   .names = palloc(state->schema->ncolumns * sizeof(char *)),
						   .costs = es->costs,
						   .counters = es->analyze};

	for (int i = 0; i < state->schema->ncolumns; i++)
		explainer.names[i] = TextDatumGetCString(
			DirectFunctionCall3(pg_get_indexdef_ext, ObjectIdGetDatum(state->spec.index),
								Int32GetDatum(i + 1), BoolGetDatum(true)));

	if (es->format == EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Index", quote_identifier(name), es);
	else
		ExplainPropertyText("Index Name", name, es);
	explain_order(state, context, es);
	explain_aggregates(state, context, es);
	if (es->costs || es->verbose)
		explain_causes(state, es);

	state->values.deparse_context = context;
	state->values.names = explainer.names;
	if (inv_scan_may_reveal(state))
		explain_as_run(state, &explainer, ancestors);
	else
		explain_as_written(state, &explainer);
}
