/*
 * regex_filter.c
 *		Ruling out terms for a regular expression without calling the engine.
 *
 * A call of the engine costs as much as reading twenty terms, and cannot say where to seek.  So its
 * automaton is copied and run here first, with sets of states as bits.  The copy accepts more than
 * the original: it takes lookarounds and back-references as met, and does not tell apart the
 * characters outside ASCII or those that the engine does not list.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "regex/regexport.h"

#include "analysis/chars.h"
#include "query/regex_filter.h"

#define MAX_STATES 64

/* Terms that run longer than this are left to the engine. */
#define MAX_DEPTH 128

#define NOT_ASCII 0x80

typedef uint64 States;

/* The arcs that a class of characters can take. */
typedef struct Class
{
	States sources;
	States targets[MAX_STATES];
} Class;

struct InvRegexFilter
{
	Class *classes[NOT_ASCII + 1];
	Class unlisted;
	Class not_ascii;
	Class begin;
	Class end;
	States final;
	int dead_at;			  /* the offset of the character that ended the last term, or -1 */
	States before[MAX_DEPTH]; /* by offset; empty inside a character */
	char target[MAX_DEPTH + MAX_MULTIBYTE_CHAR_LEN];
};

static inline States
follow(const Class *set, States states)
{
	States next = 0;

	for (states &= set->sources; states != 0; states &= states - 1)
		next |= set->targets[pg_rightmost_one_pos64(states)];
	return next;
}

static void
add_arc(Class *set, int from, int to)
{
	set->sources |= UINT64CONST(1) << from;
	set->targets[from] |= UINT64CONST(1) << to;
}

/* The engine calls its classes colours.  Returns NULL for one without a listed ASCII character. */
static Class *
make_class(InvRegexFilter *filter, const regex_t *regex, int colour)
{
	int count = Min(pg_reg_getnumcharacters(regex, colour), NOT_ASCII);
	pg_wchar members[NOT_ASCII] = {0};
	Class *set = NULL;

	pg_reg_getcharacters(regex, colour, members, count);
	for (int i = 0; i < count && members[i] < NOT_ASCII; i++)
	{
		if (set == NULL)
			set = palloc0(sizeof(Class));
		filter->classes[members[i]] = set;
	}
	return set;
}

static void
copy_arcs(InvRegexFilter *filter, const regex_t *regex, Class **by_colour, int state)
{
	int narcs = pg_reg_getnumoutarcs(regex, state);
	regex_arc_t *arcs = palloc(narcs * sizeof(regex_arc_t));

	pg_reg_getoutarcs(regex, state, arcs, narcs);
	for (const regex_arc_t *arc = arcs; arc < arcs + narcs; arc++)
	{
		if (pg_reg_colorisbegin(regex, arc->co))
			add_arc(&filter->begin, state, arc->to);
		else if (pg_reg_colorisend(regex, arc->co))
			add_arc(&filter->end, state, arc->to);
		else
		{
			/* A negative colour stands for all. */
			add_arc(&filter->not_ascii, state, arc->to);
			for (int c = 0; arc->co < 0 && c < NOT_ASCII; c++)
				add_arc(filter->classes[c], state, arc->to);
			if (pg_reg_getnumcharacters(regex, arc->co) < 0)
				add_arc(&filter->unlisted, state, arc->to);
			else if (by_colour[arc->co] != NULL)
				add_arc(by_colour[arc->co], state, arc->to);
		}
	}
	pfree(arcs);
}

InvRegexFilter *
inv_regex_filter_create(const regex_t *regex)
{
	int ncolours = pg_reg_getnumcolors(regex);
	InvRegexFilter *filter;
	Class **by_colour;

	if (pg_reg_getnumstates(regex) > MAX_STATES)
		return NULL;
	filter = palloc0(sizeof(InvRegexFilter));
	for (int c = 0; c < NOT_ASCII; c++)
		filter->classes[c] = &filter->unlisted;
	filter->classes[NOT_ASCII] = &filter->not_ascii;

	by_colour = palloc(ncolours * sizeof(Class *));
	for (int colour = 0; colour < ncolours; colour++)
		by_colour[colour] = make_class(filter, regex, colour);
	for (int state = 0; state < pg_reg_getnumstates(regex); state++)
		copy_arcs(filter, regex, by_colour, state);
	filter->before[0] = follow(&filter->begin, UINT64CONST(1) << pg_reg_getinitialstate(regex));
	filter->final = UINT64CONST(1) << pg_reg_getfinalstate(regex);
	return filter;
}

bool
inv_regex_filter_passes(InvRegexFilter *filter, InvTerm term)
{
	States states = filter->before[0];

	filter->dead_at = -1;
	for (int at = 0; at < term.length;)
	{
		int end = at + inv_char_length(term.data + at, term.length - at);

		if (end >= MAX_DEPTH)
			return true;
		states = follow(filter->classes[Min((uint8) term.data[at], NOT_ASCII)], states);
		if (states == 0)
		{
			filter->dead_at = at;
			return false;
		}
		while (++at < end)
			filter->before[at] = 0;
		filter->before[end] = states;
	}
	return (follow(&filter->end, states) & filter->final) != 0;
}

bool
inv_regex_filter_skip(InvRegexFilter *filter, InvTerm term, InvTerm *target)
{
	*target = (InvTerm){filter->target, 0};
	if (filter->dead_at < 0)
		return true;

	for (int at = filter->dead_at; at >= 0; at--)
	{
		States states = filter->before[at];
		int next = (uint8) term.data[at] + 1;

		if (next > NOT_ASCII && (filter->not_ascii.sources & states) != 0)
		{
			int end = at + inv_char_length(term.data + at, term.length - at);

			memcpy(filter->target, term.data, end);
			target->length = inv_bytes_successor(filter->target, end);
			return target->length > 0;
		}
		while (next <= NOT_ASCII && (filter->classes[next]->sources & states) == 0)
			next++;
		if (next <= NOT_ASCII)
		{
			memcpy(filter->target, term.data, at);
			filter->target[at] = (char) next;
			target->length = at + 1;
			return true;
		}
	}
	return false;
}
