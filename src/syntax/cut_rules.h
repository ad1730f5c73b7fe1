/*
 * cut_rules.h
 *		Completing the rules of a thesaurus that a text may have been cut from.
 *
 * With the rule "booking tickets : order", the vector of "booking tickets online" has no trace of
 * "tickets".  So "tickets online" must also be read with "booking" before it.
 */
#ifndef INV_CUT_RULES_H
#define INV_CUT_RULES_H

#include "syntax/positions.h"

typedef struct InvCompletedText
{
	InvTerm text;
	bool keeps_end; /* it ends as the given text does, and not in a rule */
} InvCompletedText;

/* Whether some of the tokens go to a thesaurus. */
extern bool inv_may_cut_rules(const InvAnalysis *analysis);

/*
 * A List of InvCompletedText: the text with all the words of each rule that its start or its end
 * fits.  A word fits by its stem, or by its variants among the positions.
 */
extern List *inv_complete_rules(InvTerm text, const InvAnalysis *analysis, List *positions,
								bool may_end_in_stop_word);

#endif
