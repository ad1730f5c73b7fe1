/*
 * variants.c
 *		Packing the variants of a word into the text of one expansion.
 *
 * variant:	a byte of penalty << 3 | edits << 1 | is a prefix, the length in two bytes, the text
 *
 * The variants are sorted and distinct, so equal lists give equal texts.
 */
#include "postgres.h"

#include "query/fuzzy.h"
#include "query/variants.h"

#define HEADER_SIZE 3

InvVariant *
inv_variant_make(InvTerm text, bool is_prefix, int edits, int penalty)
{
	InvVariant *variant = palloc(sizeof(InvVariant));
	InvQueryKind whole = edits > 0 ? INV_QUERY_FUZZY : INV_QUERY_TERM;

	variant->query = inv_query_make_term(is_prefix ? INV_QUERY_PREFIX : whole, text, 0);
	variant->query->distance = edits;
	variant->penalty = penalty;
	return variant;
}

int
inv_variant_size(const InvVariant *variant)
{
	return HEADER_SIZE + variant->query->text.length;
}

static int
compare_variants(const ListCell *a, const ListCell *b)
{
	const InvVariant *x = lfirst(a);
	const InvVariant *y = lfirst(b);

	return x->penalty != y->penalty ? x->penalty - y->penalty
									: inv_query_compare(x->query, y->query);
}

InvQuery *
inv_query_make_variants(List *variants)
{
	const InvVariant *last = NULL;
	InvQuery *result;
	StringInfoData out;
	int count = 0;

	variants = list_copy(variants);
	list_sort(variants, compare_variants);
	initStringInfo(&out);
	for (int i = 0; i < list_length(variants); i++)
	{
		const InvQuery *query;

		if (i > 0 &&
			compare_variants(list_nth_cell(variants, i - 1), list_nth_cell(variants, i)) == 0)
			continue;
		last = list_nth(variants, i);
		query = last->query;
		count++;
		appendStringInfoChar(&out, (char) (last->penalty << 3 | query->distance << 1 |
										   (query->kind == INV_QUERY_PREFIX)));
		appendStringInfoChar(&out, (char) (query->text.length >> 8));
		appendStringInfoChar(&out, (char) query->text.length);
		appendBinaryStringInfo(&out, query->text.data, query->text.length);
	}
	if (last == NULL || out.len > INV_MAX_PATTERN_LENGTH)
		return NULL;
	result = inv_query_make_term(INV_QUERY_VARIANTS, (InvTerm){out.data, out.len}, 0);
	if (count == 1 && last->penalty == 0 &&
		(last->query->kind != INV_QUERY_PREFIX || last->query->distance == 0))
		return ((InvVariant *) linitial(inv_query_variants(result)))->query;
	return result;
}

List *
inv_query_variants(const InvQuery *query)
{
	const uint8 *at = (const uint8 *) query->text.data;
	const uint8 *end = at + query->text.length;
	List *variants = NIL;

	while (end - at >= HEADER_SIZE)
	{
		InvTerm text = {(const char *) at + HEADER_SIZE, at[1] << 8 | at[2]};
		int edits = at[0] >> 1 & 3;
		int penalty = at[0] >> 3;

		if (text.length > Min(end - at - HEADER_SIZE, INV_MAX_TERM_LENGTH) ||
			edits > INV_MAX_EDITS || penalty > INV_MAX_PENALTY)
			break;
		variants = lappend(variants, inv_variant_make(text, at[0] & 1, edits, penalty));
		at += HEADER_SIZE + text.length;
	}
	return at == end ? variants : NIL;
}
