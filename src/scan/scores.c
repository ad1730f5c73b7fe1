/*
 * scores.c
 *		Answering inverted_score() from the index.
 *
 * The plan keeps each call as the user wrote it.  At start-up we compile the scan's expressions
 * from copies in which the call is a column of the inner tuple, which a scan has no other use for.
 * So the vector is neither fetched nor, on an expression index, computed again.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"

#include "scan/state.h"
#include "search/score_call.h"
#include "search/scorer.h"

static int
text_column(const InvScanState *state, Node *vector)
{
	int relid = (int) ((Scan *) state->css.ss.ps.plan)->scanrelid;
	List *expressions = NIL;
	int next = 0;

	while (IsA(vector, RelabelType))
		vector = (Node *) ((RelabelType *) vector)->arg;
	if (!IsA(vector, Var))
	{
		expressions = RelationGetIndexExpressions(state->index);
		ChangeVarNodes((Node *) expressions, 1, relid, 0);
	}

	for (int i = 0; i < state->schema->ncolumns; i++)
	{
		const InvColumn *column = &state->schema->columns[i];
		bool same = IsA(vector, Var) && column->heap_attno > 0 &&
					((Var *) vector)->varattno == column->heap_attno;

		if (column->heap_attno == 0 && expressions != NIL)
		{
			Node *expression = list_nth(expressions, next++);

			if (IsA(expression, RelabelType))
				expression = (Node *) ((RelabelType *) expression)->arg;
			same = equal(expression, vector);
		}
		if (same && column->kind == INV_COLUMN_TEXT)
			return i;
	}
	return -1;
}

static int
find_call(const InvScores *scores, const FuncExpr *call)
{
	ListCell *cell;

	foreach(cell, scores->calls)
		if (equal(((InvScore *) lfirst(cell))->call, call))
			return foreach_current_index(cell);
	return -1;
}

int
inv_scores_find(const InvScores *scores, const FuncExpr *call)
{
	int number = find_call(scores, call);

	if (number < 0)
		elog(ERROR, "the score in the sort key does not belong to the scan's index");
	return number;
}

/* Returns the number of the call, or -1 if it has to be computed from the row. */
static int
add_call(InvScanState *state, FuncExpr *call)
{
	Node *inputs = (Node *) inv_score_call_inputs(call);
	int number = find_call(&state->scores, call);
	int column = number < 0 ? text_column(state, linitial(call->args)) : -1;
	InvScore *score;

	if (column < 0 || contain_var_clause(inputs) || contain_subplans(inputs) ||
		contain_volatile_functions(inputs))
		return number;

	score = palloc0(sizeof(InvScore));
	score->call = call;
	score->column = column;
	state->scores.calls = lappend(state->scores.calls, score);
	return list_length(state->scores.calls) - 1;
}

static Node *
replace_calls(Node *node, void *context)
{
	int number;

	if (node == NULL)
		return NULL;
	if (inv_is_score_call(node) && (number = add_call(context, (FuncExpr *) node)) >= 0)
		return (Node *) makeVar(INNER_VAR, (AttrNumber) (number + 1), FLOAT4OID, -1, InvalidOid, 0);
	return expression_tree_mutator(node, replace_calls, context);
}

static bool
has_call(Node *node, void *context)
{
	return node != NULL &&
		   (inv_is_score_call(node) || expression_tree_walker(node, has_call, context));
}

Node *
inv_scores_rewrite(InvScanState *state, Node *expressions)
{
	return has_call(expressions, NULL) ? replace_calls(expressions, state) : expressions;
}

void
inv_scores_init(InvScanState *state)
{
	InvScores *scores = &state->scores;
	PlanState *parent = &state->css.ss.ps;
	TupleDesc descriptor;
	ListCell *cell;

	if (scores->calls == NIL)
		return;
	descriptor = CreateTemplateTupleDesc(list_length(scores->calls));
	foreach(cell, scores->calls)
	{
		InvScore *score = lfirst(cell);

		TupleDescInitEntry(descriptor, (AttrNumber) (foreach_current_index(cell) + 1), NULL,
						   FLOAT4OID, -1, 0);
		score->inputs = ExecInitExprList(inv_score_call_inputs(score->call), parent);
		if (parent->state->es_epq_active != NULL)
			score->original = ExecInitExpr((Expr *) score->call, parent);
	}
	scores->slot =
		ExecStoreAllNullTuple(ExecInitExtraTupleSlot(parent->state, descriptor, &TTSOpsVirtual));
	parent->ps_ExprContext->ecxt_innertuple = scores->slot;
}

void
inv_scores_prepare(InvScanState *state)
{
	ListCell *cell;

	state->scores.context = CurrentMemoryContext;
	foreach(cell, state->scores.calls)
	{
		InvScore *score = lfirst(cell);
		Datum inputs[INV_MAX_SCORE_INPUTS] = {0};
		bool isnull = false;

		for (int i = 0; i < list_length(score->inputs) && !isnull; i++)
			inputs[i] = ExecEvalExprSwitchContext(list_nth(score->inputs, i),
												  state->css.ss.ps.ps_ExprContext, &isnull);
		score->row_scorer = NULL;
		score->scoring = isnull ? NULL : inv_score_call_scoring(score->call, inputs);
	}
}

InvScorer *
inv_score_scorer(InvScore *score, InvMatches *matches)
{
	if (score->visit != matches->search->visits)
	{
		score->visit = matches->search->visits;
		score->scorer = inv_scorer_create(&matches->scope, score->column, score->scoring);
	}
	return score->scorer;
}

void
inv_scores_of_doc(InvScores *scores, InvMatches *matches, InvDoc doc)
{
	ListCell *cell;

	foreach(cell, scores->calls)
	{
		InvScore *score = lfirst(cell);
		float4 value = 0;

		scores->slot->tts_isnull[foreach_current_index(cell)] =
			score->scoring == NULL ||
			!inv_scorer_score(inv_score_scorer(score, matches), doc, &value);
		scores->slot->tts_values[foreach_current_index(cell)] = Float4GetDatum(value);
	}
}

void
inv_scores_of_row(InvScores *scores, const Datum *values, const bool *isnull)
{
	ListCell *cell;

	foreach(cell, scores->calls)
	{
		InvScore *score = lfirst(cell);
		int number = foreach_current_index(cell);

		scores->slot->tts_isnull[number] = score->scoring == NULL || isnull[score->column];
		if (scores->slot->tts_isnull[number])
			continue;
		if (score->row_scorer == NULL)
		{
			MemoryContext old_context = MemoryContextSwitchTo(scores->context);

			score->row_scorer = inv_row_scorer_create(score->scoring);
			MemoryContextSwitchTo(old_context);
		}
		scores->slot->tts_values[number] = Float4GetDatum(
			inv_row_score(score->row_scorer, (TSVector) DatumGetPointer(values[score->column])));
	}
}

void
inv_scores_of_slot(InvScanState *state)
{
	TupleTableSlot *slot = state->scores.slot;
	ListCell *cell;

	foreach(cell, state->scores.calls)
		slot->tts_values[foreach_current_index(cell)] = ExecEvalExprSwitchContext(
			((InvScore *) lfirst(cell))->original, state->css.ss.ps.ps_ExprContext,
			&slot->tts_isnull[foreach_current_index(cell)]);
}
