/*
 * document.c
 *		The lexemes of a text, with the bytes that each came from.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "analysis/document.h"
#include "analysis/lexize.h"

static int
compare_words(const void *a, const void *b)
{
	const InvDocumentWord *x = a;
	const InvDocumentWord *y = b;
	int order = inv_term_compare(x->lexeme, y->lexeme);

	CHECK_FOR_INTERRUPTS();
	return order != 0 ? order : x->position - y->position;
}

InvDocument *
inv_document_parse(Oid config, InvTerm text, const bool wanted[UCHAR_MAX + 1])
{
	InvDocument *document = palloc0(sizeof(InvDocument));
	const InvAnalysis *analysis = inv_analyze(config, text, true);
	Size count = 0;

	for (int i = 0; i < analysis->nwords; i++)
		count += analysis->words[i].nlexemes;
	document->words = palloc_extended(count * sizeof(InvDocumentWord), MCXT_ALLOC_HUGE);
	for (int i = 0; i < analysis->nwords; i++)
	{
		const InvTextWord *word = &analysis->words[i];

		for (int j = 0; j < word->nlexemes; j++)
			if (wanted[(uint8) word->lexemes[j].lexeme[0]])
				document->words[document->nwords++] = (InvDocumentWord){
					inv_lexeme_text(&word->lexemes[j]), word->position, word->start, word->end};
		document->last_position = word->position;
	}
	qsort(document->words, document->nwords, sizeof(InvDocumentWord), compare_words);
	return document;
}
