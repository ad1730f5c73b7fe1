/*
 * term_leaf.c
 *		Planning a single term.
 */
#include "postgres.h"

#include "iterator/costs.h"
#include "strategy/terms.h"

typedef struct LabelCheck
{
	InvPostings *postings;
	uint8 labels;
} LabelCheck;

static void
estimate_term(InvSegmentContext *context, InvPlan *plan)
{
	const InvQuery *query = plan->clause->query;
	InvTermInfo *info = palloc(sizeof(InvTermInfo));
	InvVerdict labelled = INV_NO;

	if (inv_dictionary_find(inv_context_dictionary(context, plan->clause->column), query->text,
							info))
		labelled = inv_term_has_labels(info, query->labels);
	if (labelled == INV_NO)
	{
		plan->verdict = INV_NO;
		return;
	}

	plan->state = info;
	plan->cost = plan->estimated_docs = info->doc_freq;
	plan->work = inv_postings_work(plan->cost, context->segment->ndocs);
	plan->exact = labelled == INV_YES;
	if (labelled == INV_MAYBE)
	{
		plan->two_phase = true;
		plan->match_cost = (double) info->total_freq / info->doc_freq;
		plan->estimated_docs /= 2;
		plan->work += plan->cost * (INV_COST_STEP + plan->match_cost * INV_COST_POSITION);
	}
}

static bool
has_label(InvPostings *postings, uint8 labels)
{
	const WordEntryPos *positions;
	int count = inv_postings_positions(postings, &positions);

	for (int i = 0; i < count; i++)
		if (inv_labels_admit(labels, positions[i]))
			return true;
	return count == 0;
}

static bool
check_labels(void *argument, InvDoc doc)
{
	LabelCheck *check = argument;

	return inv_postings_advance(check->postings, doc) == doc &&
		   has_label(check->postings, check->labels);
}

static InvIterator *
build_term(InvSegmentContext *context, InvPlan *plan)
{
	const InvTermsData *data = inv_context_terms(context, plan->clause->column);
	InvIterator *iterator = inv_term_iterator(data, plan->state);
	LabelCheck *check;

	if (!plan->two_phase)
		return iterator;
	check = palloc(sizeof(LabelCheck));
	check->labels = plan->clause->query->labels;
	check->postings = inv_postings_create(data);
	inv_postings_start(check->postings, plan->state);
	return inv_verifying_iterator(iterator, check_labels, check);
}

const InvLeafOps inv_term_leaf = {estimate_term, NULL, build_term};

void
inv_sink_add_term(InvDocSink *sink, InvPostings *postings, const InvTermInfo *info, uint8 labels)
{
	InvVerdict labelled = inv_term_has_labels(info, labels);

	CHECK_FOR_INTERRUPTS();
	if (labelled == INV_NO)
		return;
	inv_postings_start(postings, info);
	if (labelled == INV_YES)
	{
		inv_sink_add_postings(sink, postings);
		return;
	}
	for (InvDoc doc = inv_postings_advance(postings, sink->low); doc < sink->high;
		 doc = inv_postings_next(postings))
		if (has_label(postings, labels))
			inv_sink_add(sink, &doc, 1);
}

static void
fill_union(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink)
{
	ListCell *cell;

	foreach(cell, (List *) plan->state)
	{
		const InvPlan *term = lfirst(cell);
		InvPostings *postings =
			inv_postings_create(inv_context_terms(context, term->clause->column));

		inv_sink_add_term(sink, postings, term->state, term->clause->query->labels);
		inv_postings_free(postings);
	}
}

InvIterator *
inv_term_union(InvSegmentContext *context, List *plans)
{
	InvPlan *plan = palloc0(sizeof(InvPlan));
	ListCell *cell;

	plan->state = plans;
	foreach(cell, plans)
		plan->estimated_docs += ((InvPlan *) lfirst(cell))->estimated_docs;
	return inv_context_collect(context, plan, fill_union);
}
