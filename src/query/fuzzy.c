/*
 * fuzzy.c
 *		Edit distance, one character of a term at a time.
 *
 * Row i of the usual table holds the distances from the term's first i characters to each prefix of
 * the word.  Only prefixes of i - 2 to i + 2 characters can be near enough, so a row is five bits
 * for each number of edits.  A row with no bit set is dead: no term that starts with those
 * characters can match.  Trying the few characters that would have kept it alive tells where in the
 * dictionary to seek next.
 */
#include "postgres.h"

#include "analysis/chars.h"
#include "query/fuzzy.h"

#define BAND (2 * INV_MAX_EDITS + 1)

StaticAssertDecl(INV_MAX_EDITS == 2, "step() is written out for two edits");

/*
 * How many characters are added to a seek's target.  More would cost more than the seeks they save.
 */
#define LOOKAHEAD 3

/* A character's bytes from the top down, so that it sorts as they do.  No character is 0. */
typedef uint32 Char;

typedef struct Row
{
	/*
	 * Bit b of spare[n]: the word's first i + b - 2 characters are near enough with n edits to
	 * spare.  Those of spare[0] include all the others.
	 */
	uint16 spare[INV_MAX_EDITS + 1];
	uint16 equal; /* bit b: the last character is also the last of that prefix */
	Char last;
	int end; /* the length in bytes of the i characters */
} Row;

struct InvFuzzy
{
	int edits;
	bool as_prefix;
	int length; /* of the word, in characters */
	Char *word; /* after INV_MAX_EDITS zeros, and with more at the end */
	int depth;	/* rows up to this one are those of text; only the last can be dead */
	Row *rows;
	char *text;
};

static inline Char
read_char(const char *text, int length)
{
	Char c = (Char) (uint8) text[0] << 24;

	for (int i = 1; i < length; i++)
		c |= (Char) (uint8) text[i] << (24 - 8 * i);
	return c;
}

/* The bits of row i whose prefixes the word has. */
static inline int
band_mask(const InvFuzzy *fuzzy, int i)
{
	int nbits = fuzzy->length - i + INV_MAX_EDITS + 1;

	return (1 << Max(Min(nbits, BAND), 0)) - 1;
}

InvFuzzy *
inv_fuzzy_create(InvTerm word, int edits, bool as_prefix)
{
	InvFuzzy *fuzzy = palloc0(sizeof(InvFuzzy));
	Size nrows = word.length + INV_MAX_EDITS + 2;

	fuzzy->edits = edits;
	fuzzy->as_prefix = as_prefix;
	fuzzy->word = palloc0((nrows + BAND) * sizeof(Char));
	fuzzy->rows = palloc0(nrows * sizeof(Row));
	fuzzy->text = palloc(nrows * sizeof(Char));
	for (int at = 0, length; at < word.length; at += length)
	{
		length = inv_char_length(word.data + at, word.length - at);
		fuzzy->word[INV_MAX_EDITS + fuzzy->length++] = read_char(word.data + at, length);
	}
	for (int n = 0; n <= edits; n++)
		fuzzy->rows[0].spare[n] = (((2 << (edits - n)) - 1) << INV_MAX_EDITS) & band_mask(fuzzy, 0);
	return fuzzy;
}

/* Computes row i + 1 for the character c. */
static pg_attribute_always_inline void
step(InvFuzzy *fuzzy, int i, Char c)
{
	const Row *row = &fuzzy->rows[i];
	const Row *before = &fuzzy->rows[Max(i - 1, 0)];
	const Char *near = &fuzzy->word[i];
	Row *next = &fuzzy->rows[i + 1];
	int mask = band_mask(fuzzy, i + 1);
	int equal = (near[0] == c) | (near[1] == c) << 1 | (near[2] == c) << 2 | (near[3] == c) << 3 |
				(near[4] == c) << 4;
	int swapped = (equal << 1) & (row->equal >> 1);

	/* Either c fits, or an edit replaces it, inserts it, deletes the one after, or swaps it. */
	int two = row->spare[2] & equal;
	int one = (row->spare[1] & equal) | row->spare[2] | row->spare[2] >> 1 | two << 1 |
			  (before->spare[2] & swapped);
	int none = (row->spare[0] & equal) | row->spare[1] | row->spare[1] >> 1 | one << 1 |
			   (before->spare[1] & swapped);

	next->spare[2] = two & mask;
	next->spare[1] = one & mask;
	next->spare[0] = none & mask;
	next->equal = equal;
	next->last = c;
}

static inline bool
is_alive(const InvFuzzy *fuzzy, int i)
{
	return fuzzy->rows[i].spare[0] != 0;
}

static inline bool
is_match(const InvFuzzy *fuzzy, int i)
{
	int bit = fuzzy->length - i + INV_MAX_EDITS;

	return bit >= 0 && bit < BAND && (fuzzy->rows[i].spare[0] >> bit & 1) != 0;
}

/* Whether any character at all may follow row i. */
static inline bool
has_edit_left(const InvFuzzy *fuzzy, int i)
{
	return fuzzy->rows[i].spare[1] != 0;
}

int
inv_fuzzy_edits(const InvFuzzy *fuzzy)
{
	int fewest = fuzzy->edits + 1;
	int first = fuzzy->as_prefix ? Max(fuzzy->length - INV_MAX_EDITS, 0) : fuzzy->depth;

	for (int i = first; i <= fuzzy->depth; i++)
		for (int spare = 0; spare <= fuzzy->edits && is_match(fuzzy, i); spare++)
			if (fuzzy->rows[i].spare[spare] >> (fuzzy->length - i + INV_MAX_EDITS) & 1)
				fewest = Min(fewest, fuzzy->edits - spare);
	return fewest;
}

bool
inv_fuzzy_matches(InvFuzzy *fuzzy, InvTerm term)
{
	int i = 0;
	int shared = fuzzy->depth;

	for (int at = 0; at < term.length && is_alive(fuzzy, i); i++)
	{
		int length = inv_char_length(term.data + at, term.length - at);
		Char c = read_char(term.data + at, length);

		if (i >= shared || fuzzy->rows[i + 1].last != c)
		{
			shared = 0;
			step(fuzzy, i, c);
			for (int j = 0; j < length; j++)
				fuzzy->text[at + j] = term.data[at + j];
			fuzzy->rows[i + 1].end = at + length;
		}
		at += length;
	}
	fuzzy->depth = i;
	return fuzzy->as_prefix ? inv_fuzzy_edits(fuzzy) <= fuzzy->edits : is_match(fuzzy, i);
}

void
inv_fuzzy_forget(InvFuzzy *fuzzy)
{
	fuzzy->depth = 0;
}

/* How far the word's character at bit b lies beyond c + 1; huge if it is unwanted or before. */
static inline uint64
gap_to(const Char *near, int wanted, int b, Char c)
{
	return (uint64) (near[b] & -(Char) (wanted >> b & 1)) - c - 1;
}

/* With no edit left: the smallest character above c that keeps row i alive, or 0. */
static inline Char
next_live_char(const InvFuzzy *fuzzy, int i, Char c)
{
	const Row *row = &fuzzy->rows[i];
	const Char *near = &fuzzy->word[i];
	int completing_swap = (fuzzy->rows[Max(i - 1, 0)].spare[1] & (row->equal >> 1)) >> 1;
	int wanted = row->spare[0] | completing_swap;
	uint64 gap = gap_to(near, wanted, 0, c);

	/* Which bit wins cannot be predicted, so there are no branches. */
#pragma GCC unroll 4
	for (int b = 1; b < BAND; b++)
		gap = Min(gap, gap_to(near, wanted, b, c));
	return gap <= PG_UINT32_MAX ? (Char) gap + c + 1 : 0;
}

/*
 * Builds a seek's target: the first i characters of text, then c, then the smallest characters that
 * a match could continue with.
 */
static InvTerm
complete(InvFuzzy *fuzzy, int i, Char c)
{
	int end = fuzzy->rows[i].end;

	for (int added = 0; c != 0 && added < LOOKAHEAD; added++)
	{
		step(fuzzy, i++, c);
		for (; c != 0; c <<= 8)
			fuzzy->text[end++] = (char) (c >> 24);
		fuzzy->rows[i].end = end;
		if (!is_match(fuzzy, i) && !has_edit_left(fuzzy, i))
			c = next_live_char(fuzzy, i, 0);
	}
	fuzzy->depth = i;
	return (InvTerm){fuzzy->text, end};
}

bool
inv_fuzzy_skip(InvFuzzy *fuzzy, InvTerm *target)
{
	*target = (InvTerm){fuzzy->text, 0};
	if (is_alive(fuzzy, fuzzy->depth))
		return true;

	for (int i = fuzzy->depth - 1; i >= 0; i--)
	{
		Char c = fuzzy->rows[i + 1].last;

		if (!has_edit_left(fuzzy, i))
			c = next_live_char(fuzzy, i, c);
		else if (c >> 24 < 0x7F)
			c += 1 << 24;
		else
		{
			/* The next character is not known, but a bound on its bytes is. */
			target->length = inv_bytes_successor(fuzzy->text, fuzzy->rows[i + 1].end);
			fuzzy->depth = 0;
			return target->length > 0;
		}
		if (c != 0)
		{
			*target = complete(fuzzy, i, c);
			return true;
		}
	}
	return false;
}
