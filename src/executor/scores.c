/*
 * scores.c
 *		Answering inverted_score(), ts_rank() and ts_rank_cd() from the index.
 *
 * The plan keeps each call as the user wrote it.  At start-up we compile the scan's expressions
 * from copies in which the call is a parameter with a callback, as PL/pgSQL's variables are.  So
 * the vector is neither fetched nor, on an expression index, computed again.  And the call's other
 * arguments are evaluated only if an expression reaches it, and then once for the whole execution.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/execExpr.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"

#include "executor/score_sum.h"
#include "executor/state.h"
#include "score/ranker.h"
#include "score/score_call.h"
#include "score/scorer.h"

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

static InvScore *
find_call(const InvScores *scores, const Node *call)
{
	ListCell *cell;

	foreach(cell, scores->calls)
		if (equal(((InvScore *) lfirst(cell))->call, call))
			return lfirst(cell);
	return NULL;
}

InvScore *
inv_scores_find(const InvScores *scores, const Node *node)
{
	if (!inv_is_score_parameter(node))
		elog(ERROR, "the score in the sort key does not belong to the scan's index");
	return list_nth(scores->calls, -1 - ((const Param *) node)->paramid);
}

/* Returns NULL if the call has to be computed from the row. */
static InvScore *
add_call(InvScanState *state, FuncExpr *call)
{
	Node *inputs = (Node *) inv_score_call_inputs(call);
	InvScore *score = find_call(&state->scores, (Node *) call);
	int column = score == NULL ? text_column(state, inv_score_call_vector(call)) : -1;

	if (column < 0 || contain_var_clause(inputs) || contain_subplans(inputs) ||
		contain_volatile_functions(inputs))
		return score;

	score = palloc(sizeof(InvScore));
	*score = (InvScore){
		.state = state, .call = call, .column = column, .number = list_length(state->scores.calls)};
	score->is_rank = inv_rank_vector_argument((Node *) call) >= 0;
	state->scores.calls = lappend(state->scores.calls, score);
	return score;
}

typedef struct Rewrite
{
	InvScanState *state;
	bool sorted_output;
	Node *output; /* the target list entry that is being rewritten */
} Rewrite;

static bool
evaluates_all_arguments(const Node *node)
{
	return IsA(node, List) || IsA(node, TargetEntry) || IsA(node, FuncExpr) || IsA(node, OpExpr) ||
		   IsA(node, RelabelType) || IsA(node, CoerceViaIO) || IsA(node, MinMaxExpr) ||
		   IsA(node, RowExpr);
}

static bool
always_reaches(Node *node, void *call)
{
	if (node == NULL || node == call)
		return node != NULL;
	if (IsA(node, CoalesceExpr))
		return always_reaches(linitial(((CoalesceExpr *) node)->args), call);
	return evaluates_all_arguments(node) && expression_tree_walker(node, always_reaches, call);
}

/*
 * Replaces score calls by parameters.  Subplans are left alone, because a call in a subplan's test
 * may read parameters that change with each row of the subplan.
 */
static Node *
replace_calls(Node *node, void *context)
{
	Rewrite *rewrite = context;
	InvScore *score = NULL;
	Param *parameter;

	if (node == NULL || IsA(node, SubPlan))
		return node;
	if (IsA(node, TargetEntry))
		rewrite->output = node;
	if (inv_is_score_call(node))
		score = !rewrite->sorted_output || always_reaches(rewrite->output, node) ||
						inv_score_inputs_are_safe((FuncExpr *) node, rewrite->state->spec.values)
					? add_call(rewrite->state, (FuncExpr *) node)
					: NULL;
	if (score == NULL)
		return expression_tree_mutator(node, replace_calls, context);

	score->is_sorted_along |= rewrite->sorted_output;
	parameter = makeNode(Param);
	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = -1 - score->number;
	parameter->paramtype = FLOAT4OID;
	parameter->paramtypmod = parameter->location = -1;
	return (Node *) parameter;
}

Node *
inv_scores_rewrite(InvScanState *state, Node *expressions, bool sorted_output)
{
	Rewrite rewrite = {state, sorted_output};

	return inv_contains_score_call(expressions) ? replace_calls(expressions, &rewrite)
												: expressions;
}

static void
evaluate_parameter(ExprState *expression, ExprEvalStep *step, ExprContext *econtext)
{
	NullableDatum value = inv_score_value(step->d.cparam.paramarg);

	*step->resvalue = value.value;
	*step->resnull = value.isnull;
}

static void
compile_parameter(ParamListInfo hooks, Param *parameter, ExprState *expression, Datum *value,
				  bool *isnull)
{
	ParamListInfo statement = hooks->paramFetchArg;
	ExprEvalStep step = {.opcode = EEOP_PARAM_EXTERN, .resvalue = value, .resnull = isnull};

	if (inv_is_score_parameter((Node *) parameter))
	{
		step.opcode = EEOP_PARAM_CALLBACK;
		step.d.cparam.paramfunc = evaluate_parameter;
		step.d.cparam.paramarg = inv_scores_find(hooks->paramCompileArg, (Node *) parameter);
	}
	else if (statement != NULL && statement->paramCompile != NULL)
	{
		statement->paramCompile(statement, parameter, expression, value, isnull);
		return;
	}
	else
	{
		step.d.param.paramid = parameter->paramid;
		step.d.param.paramtype = parameter->paramtype;
	}
	ExprEvalPushStep(expression, &step);
}

/*
 * Compiling a hashed subplan makes an expression context, which copies the statement's parameters.
 * One that has copied our temporary list must get the real one.
 */
static void
restore_parameters(EState *estate, ParamListInfo statement)
{
	ListCell *cell;

	foreach(cell, estate->es_exprcontexts)
	{
		ExprContext *econtext = lfirst(cell);

		/* The newest come first. */
		if (econtext->ecxt_param_list_info != estate->es_param_list_info)
			break;
		econtext->ecxt_param_list_info = statement;
	}
	estate->es_param_list_info = statement;
}

void
inv_scores_compile(InvScanState *state, void (*compile)(InvScanState *state, void *argument),
				   void *argument)
{
	PlanState *parent = &state->css.ss.ps;
	EState *estate = parent->state;
	ParamListInfo statement = estate->es_param_list_info;
	ListCell *cell;

	foreach(cell, state->scores.calls)
	{
		InvScore *score = lfirst(cell);

		score->inputs = ExecInitExprList(inv_score_call_inputs(score->call), parent);
		if (estate->es_epq_active != NULL)
			score->original = ExecInitExpr((Expr *) score->call, parent);
	}
	if (state->scores.calls == NIL)
	{
		compile(state, argument);
		return;
	}

	estate->es_param_list_info = makeParamList(0);
	estate->es_param_list_info->paramFetchArg = statement;
	estate->es_param_list_info->paramCompile = compile_parameter;
	estate->es_param_list_info->paramCompileArg = &state->scores;
	compile(state, argument);
	restore_parameters(estate, statement);
}

void
inv_scores_reset(InvScores *scores)
{
	ListCell *cell;

	foreach(cell, scores->calls)
		((InvScore *) lfirst(cell))->is_prepared = false;
}

static void
prepare_score(InvScore *score)
{
	InvScanState *state = score->state;
	Datum inputs[INV_MAX_SCORE_INPUTS] = {0};
	bool isnull = false;
	MemoryContext old_context;

	for (int i = 0; i < list_length(score->inputs) && !isnull; i++)
		inputs[i] = ExecEvalExprSwitchContext(list_nth(score->inputs, i),
											  state->css.ss.ps.ps_ExprContext, &isnull);
	old_context = MemoryContextSwitchTo(state->run_context);
	score->scoring = NULL;
	score->rank = NULL;
	if (!isnull && score->is_rank)
		score->rank = inv_rank_call_create(score->call, inputs);
	else if (!isnull)
		score->scoring =
			inv_score_call_scoring(score->call, inputs, RelationGetRelid(state->rows.access.table));
	MemoryContextSwitchTo(old_context);
	score->row_scorer = NULL;
	score->is_prepared = true;
}

bool
inv_score_is_always_null(InvScore *score)
{
	if (unlikely(!score->is_prepared))
		prepare_score(score);
	return score->scoring == NULL && score->rank == NULL;
}

InvScorer *
inv_score_scorer(InvScore *score, InvSegmentScan *scan)
{
	if (score->visit != scan->search->visits)
	{
		score->scorer = inv_scorer_create(&scan->context, score->column, score->scoring);
		score->visit = scan->search->visits;
	}
	return score->scorer;
}

InvRanker *
inv_score_ranker(InvScore *score, InvSegmentScan *scan)
{
	if (score->visit != scan->search->visits)
	{
		score->ranker = inv_ranker_create(
			&scan->context, score->column, score->rank,
			scan->plan->estimated_docs *
				(score->state->spec.mode == INV_SCAN_ROWS ? score->state->spec.fraction : 1));
		score->visit = scan->search->visits;
	}
	return score->ranker;
}

/* Where the index cannot tell, the vector is read.  A row that is not visible has no rank. */
static bool
rank_document(InvScore *score, float4 *value)
{
	const InvScores *scores = &score->state->scores;
	InvRows *rows = &score->state->rows;
	InvRankResult result =
		inv_ranker_rank(inv_score_ranker(score, scores->scan), scores->doc, value);
	ItemPointerData tid;
	Datum vector;
	bool isnull;

	if (result != INV_RANK_NEEDS_ROW)
		return result == INV_RANKED;
	inv_segment_scan_tid(scores->scan, scores->doc, &tid);
	if (!rows->access.value(&rows->access, &tid, score->column, &vector, &isnull))
		return false;

	/* The expression that is being evaluated expects its columns to be in the slot's arrays. */
	slot_getallattrs(rows->slot);
	if (!isnull)
		*value = inv_rank_of_vector(score->rank, (TSVector) DatumGetPointer(vector));
	MemoryContextReset(rows->access.scratch);
	return !isnull;
}

static bool
score_pending_row(InvScore *score, float4 *value)
{
	const InvScores *scores = &score->state->scores;

	if (scores->isnull[score->column])
		return false;
	if (score->is_rank)
	{
		*value = inv_rank_of_vector(score->rank,
									(TSVector) DatumGetPointer(scores->values[score->column]));
		return true;
	}
	if (score->row_scorer == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(score->state->run_context);

		score->row_scorer = inv_row_scorer_create(score->scoring);
		MemoryContextSwitchTo(old_context);
	}
	*value =
		inv_row_score(score->row_scorer, (TSVector) DatumGetPointer(scores->values[score->column]));
	return true;
}

NullableDatum
inv_score_value(InvScore *score)
{
	const InvScores *scores = &score->state->scores;
	float4 value = 0;

	if (score->row == scores->row)
		return score->value;
	if (scores->place == INV_ROW_IN_SLOT)
		score->value.value = ExecEvalExpr(score->original, score->state->css.ss.ps.ps_ExprContext,
										  &score->value.isnull);
	else
	{
		score->value.isnull =
			inv_score_is_always_null(score) ||
			!(scores->place == INV_ROW_PENDING ? score_pending_row(score, &value)
			  : score->is_rank
				  ? rank_document(score, &value)
				  : inv_scorer_score(inv_score_scorer(score, scores->scan), scores->doc, &value));
		score->value.value = Float4GetDatum(value);
	}
	score->row = scores->row;
	return score->value;
}
