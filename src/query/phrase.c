/*
 * phrase.c
 *		Finding the occurrences of a phrase in one document.
 *
 * An INV_QUERY_PHRASE is matched here.  For an INV_QUERY_TSPHRASE the server's TS_execute() decides
 * whether there is a match, oddities included.  As that does not say where, counting and
 * highlighting work out the places themselves.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "tsearch/ts_utils.h"

#include "query/phrase.h"

#define FEW_CHILDREN 16

static int
compare_positions(const void *a, const void *b)
{
	return WEP_GETPOS(*(const WordEntryPos *) a) - WEP_GETPOS(*(const WordEntryPos *) b);
}

InvOccurrences
inv_sort_occurrences(WordEntryPos *positions, int count)
{
	qsort(positions, count, sizeof(WordEntryPos), compare_positions);
	count = (int) qunique(positions, count, sizeof(WordEntryPos), compare_positions);
	return (InvOccurrences){.count = count, .positions = positions};
}

/* The positions of a child that a match may use.  Slop cannot be measured to a clamped one. */
static inline int
usable_count(const InvQuery *phrase, const InvOccurrences *child)
{
	return child->count - (phrase->distance > 0 && child->count > 0 &&
						   WEP_GETPOS(child->positions[child->count - 1]) == INV_CLAMPED_POSITION);
}

static inline int
implied_start(const InvQuery *phrase, const InvOccurrences *children, int child, int cursor)
{
	return WEP_GETPOS(children[child].positions[cursor]) - phrase->offsets[child];
}

/*
 * Moves the cursors forward as little as possible to a match, and returns false if none is left.
 *
 * As in Lucene, each child implies a start of the phrase, which is its position less its offset.
 * These may lie at most the slop apart, and a word that is repeated needs a position for each time.
 */
static bool
align_cursors(const InvQuery *phrase, const InvOccurrences *children, int slop, int *cursors)
{
	int latest_start = -MAXENTRYPOS;
	bool moved = true;

	while (moved)
	{
		moved = false;
		for (int i = 0; i < phrase->nchildren; i++)
		{
			const InvOccurrences *child = &children[i];
			int offset = phrase->offsets[i];
			int repeat = phrase->repeats != NULL ? phrase->repeats[i] : -1;
			int at = cursors[i];

			if (repeat >= 0)
				at = Max(at, cursors[repeat] + (phrase->offsets[repeat] < offset));
			while (at < child->count &&
				   WEP_GETPOS(child->positions[at]) - offset < latest_start - slop)
				at++;
			if (at >= usable_count(phrase, child))
				return false;
			cursors[i] = at;
			if (WEP_GETPOS(child->positions[at]) - offset > latest_start)
			{
				latest_start = WEP_GETPOS(child->positions[at]) - offset;
				moved |= i > 0;
			}
		}
		CHECK_FOR_INTERRUPTS();
	}
	return true;
}

/* Draws the words of a sloppy match as close together as they come, and returns its slop. */
static int
tighten_match(const InvQuery *phrase, const InvOccurrences *children, int *cursors)
{
	int latest = -MAXENTRYPOS;
	int earliest = MAXENTRYPOS;

	for (int i = 0; i < phrase->nchildren; i++)
		latest = Max(latest, implied_start(phrase, children, i, cursors[i]));
	for (int i = 0; i < phrase->nchildren; i++)
		while (cursors[i] + 1 < usable_count(phrase, &children[i]) &&
			   implied_start(phrase, children, i, cursors[i] + 1) <= latest)
			cursors[i]++;
	for (int i = phrase->nchildren - 1; i >= 0; i--)
	{
		int repeat = phrase->repeats[i];

		if (repeat >= 0)
			cursors[repeat] =
				Min(cursors[repeat], cursors[i] - (phrase->offsets[repeat] < phrase->offsets[i]));
		earliest = Min(earliest, implied_start(phrase, children, i, cursors[i]));
	}
	return latest - earliest;
}

/* The least slop that any match needs, given that there is one. */
static int
least_slop(const InvQuery *phrase, const InvOccurrences *children, int *cursors)
{
	int least = phrase->distance;

	memset(cursors, 0, phrase->nchildren * sizeof(int));
	while (least > 0 && align_cursors(phrase, children, least - 1, cursors))
		least = tighten_match(phrase, children, cursors);
	return least;
}

/* Counts matches from the left, each using up one position of every child. */
static double
count_chain(const InvQuery *phrase, const InvOccurrences *children, int limit,
			InvPhraseVisitor visit, void *arg)
{
	int few[FEW_CHILDREN] = {0};
	int *cursors =
		phrase->nchildren <= FEW_CHILDREN ? few : palloc(phrase->nchildren * sizeof(int));
	double frequency = 0;

	for (int i = 0; i < phrase->nchildren; i++)
	{
		cursors[i] = 0;
		if (children[i].stripped)
			limit = 0;
	}
	for (int count = 0; count < limit && align_cursors(phrase, children, phrase->distance, cursors);
		 count++)
	{
		frequency +=
			phrase->distance > 0 ? 1.0 / (1 + tighten_match(phrase, children, cursors)) : 1;
		for (int i = 0; i < phrase->nchildren; i++)
		{
			if (visit != NULL)
				visit(arg, WEP_GETPOS(children[i].positions[cursors[i]]));
			cursors[i]++;
		}
	}

	/* A loose match may have used up a word of a closer one. */
	if (frequency > 0 && frequency < 1 && limit > 1)
	{
		double closest = 1.0 / (1 + least_slop(phrase, children, cursors));

		frequency = Max(frequency, closest);
	}
	if (cursors != few)
		pfree(cursors);
	return frequency;
}

static TSTernaryValue
supply_operand(void *arg, QueryOperand *operand, ExecPhraseData *data)
{
	const InvOccurrences *child = (const InvOccurrences *) arg + operand->valcrc;

	if (child->stripped)
		return TS_MAYBE;
	if (child->count == 0)
		return TS_NO;
	data->npos = child->count;
	data->pos = unconstify(WordEntryPos *, child->positions);
	return TS_YES;
}

static bool
operators_match(const InvQuery *phrase, const InvOccurrences *children)
{
	return TS_execute(GETQUERY(phrase->tsquery), unconstify(InvOccurrences *, children),
					  TS_EXEC_EMPTY, supply_operand);
}

/* Where the matches of one item of a phrase's tsquery end. */
typedef struct Places
{
	bool negated; /* everywhere but at ends */
	int count;
	int *ends;
	int width; /* from the start of a match to its end */
	int shift; /* from its end to that of its parent's match */
} Places;

static bool
is_nowhere(const Places *places)
{
	return places->count == 0 && !places->negated;
}

static void
combine_places(const QueryOperator *item, Places *left, Places *right, Places *out)
{
	bool either = item->oper == OP_OR;
	int left_width = is_nowhere(left) ? 0 : left->width;
	int right_width = is_nowhere(right) ? 0 : right->width;
	int i = 0;
	int j = 0;

	if (!either && (is_nowhere(left) || is_nowhere(right)))
		return;
	if (item->oper == OP_PHRASE)
		out->width = left_width + item->distance + right_width;
	else
	{
		out->width = Max(left_width, right_width);
		right->shift = out->width - right_width;
	}
	left->shift = out->width - left_width;

	out->negated = either ? left->negated || right->negated : left->negated && right->negated;
	out->ends = palloc((left->count + right->count) * sizeof(int));
	while (i < left->count || j < right->count)
	{
		int left_end = i < left->count ? left->ends[i] + left->shift : PG_INT32_MAX;
		int right_end = j < right->count ? right->ends[j] + right->shift : PG_INT32_MAX;
		int end = Min(left_end, right_end);
		bool in_left = (left_end == end) != left->negated;
		bool in_right = (right_end == end) != right->negated;

		if ((either ? in_left || in_right : in_left && in_right) != out->negated)
			out->ends[out->count++] = end;
		i += left_end == end;
		j += right_end == end;
	}
}

/* The places of every item of the phrase's tsquery. */
static Places *
find_places(const InvQuery *phrase, const InvOccurrences *children)
{
	const QueryItem *items = GETQUERY(phrase->tsquery);
	Places *places = palloc0(phrase->tsquery->size * sizeof(Places));

	for (int i = phrase->tsquery->size - 1; i >= 0; i--)
	{
		const QueryOperator *item = &items[i].qoperator;

		CHECK_FOR_INTERRUPTS();
		if (item->type == QI_VAL)
		{
			const InvOccurrences *child = &children[items[i].qoperand.valcrc];

			places[i].count = child->stripped ? 0 : child->count;
			places[i].ends = palloc(places[i].count * sizeof(int));
			for (int j = 0; j < places[i].count; j++)
				places[i].ends[j] = WEP_GETPOS(child->positions[j]);
		}
		else if (item->oper == OP_NOT)
		{
			places[i] = places[i + 1];
			places[i].negated = !places[i].negated;
		}
		else
			combine_places(item, &places[i + item->left], &places[i + 1], &places[i]);
	}
	return places;
}

double
inv_phrase_frequency(const InvQuery *phrase, const InvOccurrences *children, bool first_only)
{
	const Places *root;

	if (phrase->kind == INV_QUERY_PHRASE)
		return count_chain(phrase, children, first_only ? 1 : PG_INT32_MAX, NULL, NULL);
	if (!operators_match(phrase, children))
		return 0;
	if (first_only)
		return 1;
	root = find_places(phrase, children);
	return root->negated ? 1 : Max(root->count, 1);
}

static int
compare_ends(const void *a, const void *b)
{
	return (*(const int *) a > *(const int *) b) - (*(const int *) a < *(const int *) b);
}

/* Reports the operands that make the item match at end or, if wanted is false, fail to match. */
static void
visit_item(const QueryItem *item, const Places *places, int end, bool wanted,
		   InvPhraseVisitor visit, void *arg)
{
	bool listed;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	end -= places->shift;
	listed = places->count > 0 &&
			 bsearch(&end, places->ends, places->count, sizeof(int), compare_ends) != NULL;
	if ((listed != places->negated) != wanted)
		return;
	if (item->type == QI_VAL)
	{
		if (wanted)
			visit(arg, end);
		return;
	}
	if (item->qoperator.oper == OP_NOT)
		wanted = !wanted;
	else
		visit_item(item + item->qoperator.left, places + item->qoperator.left, end, wanted, visit,
				   arg);
	visit_item(item + 1, places + 1, end, wanted, visit, arg);
}

void
inv_phrase_visit(const InvQuery *phrase, const InvOccurrences *children, InvPhraseVisitor visit,
				 void *arg)
{
	if (phrase->kind == INV_QUERY_PHRASE)
		count_chain(phrase, children, PG_INT32_MAX, visit, arg);
	else if (operators_match(phrase, children))
	{
		const Places *places = find_places(phrase, children);

		for (int i = 0; i < places->count; i++)
			visit_item(GETQUERY(phrase->tsquery), places, places->ends[i], true, visit, arg);
	}
}

bool *
inv_phrase_negated(const InvQuery *phrase)
{
	bool *children;
	bool *items;

	if (phrase->kind == INV_QUERY_PHRASE)
		return NULL;
	children = palloc(phrase->nchildren * sizeof(bool));
	items = palloc0(phrase->tsquery->size * sizeof(bool));
	for (int i = 0; i < phrase->tsquery->size; i++)
	{
		const QueryItem *item = &GETQUERY(phrase->tsquery)[i];

		if (item->type == QI_VAL)
			children[item->qoperand.valcrc] = items[i];
		else if (item->qoperator.oper == OP_NOT)
			items[i + 1] = !items[i];
		else
			items[i + 1] = items[i + item->qoperator.left] = items[i];
	}
	pfree(items);
	return children;
}

static InvQuery *
approximate_item(const InvQuery *phrase, const QueryItem *item)
{
	InvQuery *query;

	check_stack_depth();
	if (item->type == QI_VAL)
		return phrase->children[item->qoperand.valcrc];

	/* Under a phrase, NOT excludes positions and no document. */
	if (item->qoperator.oper == OP_NOT)
		return inv_query_make(INV_QUERY_ALL, 0);
	query = inv_query_make(item->qoperator.oper == OP_OR ? INV_QUERY_OR : INV_QUERY_AND, 2);
	query->min_match = query->kind == INV_QUERY_OR;
	query->children[0] = approximate_item(phrase, item + item->qoperator.left);
	query->children[1] = approximate_item(phrase, item + 1);
	return query;
}

InvQuery *
inv_phrase_approximation(const InvQuery *phrase)
{
	InvQuery all = {.kind = INV_QUERY_AND,
					.boost = 1,
					.nchildren = phrase->nchildren,
					.children = phrase->children};

	if (phrase->kind == INV_QUERY_PHRASE)
		return inv_query_as_filter(&all);
	return inv_query_as_filter(approximate_item(phrase, GETQUERY(phrase->tsquery)));
}
